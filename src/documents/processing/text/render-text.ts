import { readFile } from 'node:fs/promises';
import type { RenderRequest } from '../model.js';
import { typeset } from '../typesetting/typeset.js';
import { blocksFromText } from './csv.js';
import { decode } from './decode.js';

/** Lays out a text or CSV file, and returns the number of pages. */
export async function writeTextPages(request: RenderRequest): Promise<number> {
  const { path, outPath, source, layout } = request;
  const text = decode(await readFile(path), source.encoding ?? 'utf-8');
  const blocks = blocksFromText(text);
  return (await typeset(outPath, blocks, layout)).pageCount;
}
