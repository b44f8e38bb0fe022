import { deflateSync } from 'node:zlib';

export const utf16 = (text: string) => Buffer.from(text, 'utf16le').swap16().toString('hex');

export const streamOf = (data: string, entries = '') =>
  `<<${entries}/Length ${data.length}>>stream\n${data}\nendstream`;

/** A PDF of one page. Its other objects are numbered from 5, and `packed` puts them in an object stream. */
export function rawPdf({
  catalog = '',
  tree = '',
  page = '',
  content = '',
  objects = [] as string[],
  packed = false,
}) {
  const all = [
    `<</Type/Catalog/Pages 2 0 R ${catalog}>>`,
    `<</Type/Pages/Count 1/Kids[3 0 R] ${tree}>>`,
    `<</Type/Page/Parent 2 0 R/MediaBox[0 0 400 200]/Contents 4 0 R ${page}>>`,
    streamOf(content),
    ...(packed ? [] : objects),
  ];
  let file = '%PDF-1.7\n';
  const rows = [[0, 0, 0]];
  const add = (object: string) => {
    const id = rows.push([1, file.length, 0]) - 1;
    file += `${id} 0 obj\n${object}\nendobj\n`;
  };
  all.forEach(add);
  if (packed) {
    rows.push(...objects.map((_, index) => [2, 5 + objects.length, index]));
    const starts = objects.map((_, index) => objects.slice(0, index).join('').length);
    const list = starts.map((start, index) => `${5 + index} ${start} `).join('');
    const data = deflateSync(list + objects.join('')).toString('latin1');
    add(streamOf(data, `/Type/ObjStm/N ${objects.length}/First ${list.length}/Filter/FlateDecode`));
  }
  const start = file.length;
  const table = [...rows, [1, start, 0]]
    .map(([type, at, index]) => String.fromCharCode(type, at >> 16, at >> 8, at, index))
    .join('');
  add(streamOf(table, `/Type/XRef/W[1 3 1]/Size ${rows.length + 1}/Root 1 0 R`));
  return Buffer.from(`${file}startxref\n${start}\n%%EOF`, 'latin1');
}

/** A font for two-byte characters that is only named, as Japanese and Chinese programs often write. */
export const absentFont = (ordering: string, encoding: string, entries = '') =>
  `<</Type/Font/Subtype/Type0/BaseFont/Absent/Encoding/${encoding}${entries}/DescendantFonts[<<
    /Type/Font/Subtype/CIDFontType0/BaseFont/Absent/W[1 95 500 231 389 500 814 907 500]
    /CIDSystemInfo<</Registry(Adobe)/Ordering(${ordering})/Supplement 2>>
    /FontDescriptor<</Type/FontDescriptor/FontName/Absent/Flags 6>>>>]>>`;

/** A page that shows these bytes, given in hexadecimal, in one font. */
export const shownIn = (font: string, hex: string, ...objects: string[]) => ({
  page: '/Resources<</Font<</F 5 0 R>>>>',
  content: `BT /F 40 Tf 40 150 Td <${hex}> Tj ET`,
  objects: [font, ...objects],
});
