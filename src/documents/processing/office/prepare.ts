import { readFile, writeFile } from 'node:fs/promises';
import { unzipSync, zipSync } from 'fflate';
import type { Layout } from '../model.js';
import {
  withoutCellPaths,
  withoutDocPaths,
  withoutOdfPaths,
  withoutOoxmlPaths,
} from './file-name-fields.js';
import { withoutLiveFields } from './rtf-fields.js';
import { withExcelLineBreaks, withPageSize } from './spreadsheet.js';

export interface PrepareRequest extends Pick<Layout, 'paper' | 'orientation'> {
  /** A spreadsheet is in OpenDocument format by now, whatever its `extension`. */
  path: string;
  outPath: string;
  extension: string;
  fileName: string;
  isSpreadsheet: boolean;
}

/** Writes the copy that LibreOffice lays out. Latin-1 keeps every byte that is not edited. */
export async function prepareOffice(request: PrepareRequest): Promise<void> {
  const bytes = await readFile(request.path);
  await writeFile(request.outPath, edited(bytes, request));
}

function edited(bytes: Buffer, request: PrepareRequest): Uint8Array {
  if (bytes.toString('latin1', 0, 2) === 'PK') {
    return editArchive(bytes, (part, xml) => editPart(part, xml, request));
  }
  const edit = request.extension === 'rtf' ? withoutLiveFields : withoutDocPaths;
  return Buffer.from(edit(bytes.toString('latin1')), 'latin1');
}

function editPart(part: string, original: string, request: PrepareRequest): string {
  const { extension, fileName, isSpreadsheet, orientation, paper } = request;
  const xml = withSavedResults(withoutOoxmlPaths(withoutOdfPaths(original, fileName)));
  if (!isSpreadsheet) return xml;
  if (part === 'styles.xml' && orientation !== 'auto') return withPageSize(xml, paper, orientation);
  if (part !== 'content.xml') return xml;
  const isExcel = extension.startsWith('xl');
  return withoutCellPaths(isExcel ? withExcelLineBreaks(xml) : xml, fileName, isExcel);
}

/**
 * LibreOffice prints Word's IF and TEMPLATE fields blank. Under a name that it does not know, a field
 * prints the result that Word saved with it.
 */
function withSavedResults(xml: string): string {
  return xml.replace(
    /(fldCharType=["']begin["'](?:(?!<w:fldChar|<w:instrText).){0,2000}<w:instrText\b[^>/]*>|\sw:instr=["'])\s*(?:IF|TEMPLATE)\b/gis,
    '$1 SAVEDRESULT',
  );
}

function editArchive(archive: Buffer, edit: (part: string, xml: string) => string): Uint8Array {
  const changed: Record<string, Uint8Array> = {};
  const parts = unzipSync(archive, { filter: ({ name }) => name.endsWith('.xml') });
  for (const [part, bytes] of Object.entries(parts)) {
    const before = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
    const after = edit(part, before);
    if (after !== before) changed[part] = Buffer.from(after, 'latin1');
  }
  if (Object.keys(changed).length === 0) return archive;
  const others = unzipSync(archive, { filter: ({ name }) => !name.endsWith('.xml') });
  // OpenDocument requires its "mimetype" entry to come first and uncompressed.
  return zipSync({ ...others, ...parts, ...changed }, { level: 0 });
}
