import { createReadStream, createWriteStream } from 'node:fs';
import { readFile, rename } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { Refusal } from '../../platform/errors.js';
import { readPart } from './file-part.js';
import type { MarkupExtension } from './markup/inspect-markup.js';
import type { Inspection, InspectRequest } from './model.js';
import { badFile, damaged, unsupported } from './refusals.js';

const IMAGES = ['jpg', 'png', 'apng', 'gif', 'webp', 'tif', 'heic', 'avif', 'bmp'];
// Some programs leave out the word that should open a PWG page header.
const RASTER = /^(RaS2(PwgRaster|\0)|UNIRAST\0)/;
const SVG = { ext: 'svg', mime: 'image/svg+xml' };

export async function inspect(request: InspectRequest): Promise<Inspection> {
  const { path } = request;
  const head = readPart(path, 0, 2048).toString('latin1');
  if (head === '') throw badFile('empty_file', 'This file is empty. Choose another file.');
  if (head.startsWith('%PDF-')) return (await import('./pdf/inspect-pdf.js')).inspectPdf(request);
  if (RASTER.test(head)) return (await import('./raster/inspect-raster.js')).inspectRaster(request);
  if (head.startsWith('PK\x03\x04')) return inspectZip(path);
  if (head.startsWith('{\\rtf')) return inspectOffice(path);
  if (head.startsWith('\xd0\xcf\x11\xe0')) {
    return (await isOutlookItem(path)) ? inspectMarkup(request, 'msg') : inspectOffice(path);
  }

  const type = await (await import('file-type')).fileTypeFromFile(path);
  // Short signatures are also how words begin: "GIFT", "BMW".
  const readable = !/[^\P{Cc}\s]/u.test(head.replace(/[\x80-\x9f]/g, ''));
  if (type && IMAGES.includes(type.ext) && !readable) return inspectImage(path, type);

  const found = (await import('./detect.js')).detect(request, type?.ext);
  switch (found?.as) {
    case 'prefixed':
      return inspectFrom(found.offset, request);
    case 'raw':
      return (await import('./raw/inspect-raw.js')).inspectRaw(found.extension);
    case 'markup':
      return found.extension === 'svg'
        ? inspectImage(path, SVG)
        : inspectMarkup(request, found.extension);
    case undefined: {
      const text = (await import('./text/inspect-text.js')).inspectText(request);
      if (text) return text;
      throw unsupported(type && `A file of type ${type.ext.toUpperCase()}`);
    }
  }
}

/** Stores the file without what comes before it, which a printer would take for text. */
async function inspectFrom(start: number, request: InspectRequest): Promise<Inspection> {
  const path = `${request.outPath}.trimmed`;
  await pipeline(createReadStream(request.path, { start }), createWriteStream(path));
  const inspection = await inspect({ ...request, path });
  if (!inspection.replaced) await rename(path, request.outPath);
  return { ...inspection, replaced: true };
}

async function inspectZip(path: string): Promise<Inspection> {
  try {
    return await inspectOffice(path);
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== 'unsupported_type') throw error;
    const { detectZippedFormat, inspectRaw } = await import('./raw/inspect-raw.js');
    const extension = await detectZippedFormat(path);
    if (!extension) throw error;
    return inspectRaw(extension);
  }
}

async function isOutlookItem(path: string): Promise<boolean> {
  const bytes = await readFile(path);
  if (!bytes.includes('__substg1.0_', 0, 'utf16le')) return false;
  const { default: CFB } = await import('cfb');
  try {
    // Only the top level counts: a letter may have a message embedded in it.
    const { FullPaths: paths } = CFB.read(bytes, { type: 'buffer' });
    return paths.some((it) => /^[^/]*\/__substg1\.0_/.test(it));
  } catch {
    throw damaged('file');
  }
}

async function inspectOffice(path: string): Promise<Inspection> {
  return (await import('./office/inspect-office.js')).inspectOffice(path);
}

async function inspectImage(path: string, type: { ext: string; mime: string }) {
  return (await import('./images/inspect-image.js')).inspectImage(path, type);
}

async function inspectMarkup(request: InspectRequest, extension: MarkupExtension) {
  return (await import('./markup/inspect-markup.js')).inspectMarkup(request, extension);
}
