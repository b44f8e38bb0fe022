export const CUPS_FILTERS = '/usr/lib/cups/filter';

/** The pages of a PWG Raster or URF file, read strictly and with none of Platen's code. */
export function readRaster(file: Buffer) {
  const isUrf = file.toString('latin1', 0, 8) === 'UNIRAST\0';
  if (!isUrf && file.toString('latin1', 0, 4) !== 'RaS2') throw new Error('Not a raster');
  const pages = [];
  let at = isUrf ? 12 : 4;
  while (at < file.length) {
    const header = file.subarray(at, (at += isUrf ? 32 : 1796));
    const fields = isUrf ? urfFields(header, file.readUInt32BE(8)) : pwgFields(header);
    const { rows, end } = readRows(file, at, fields);
    pages.push({ ...fields, rows });
    at = end;
  }
  return pages;
}

/** The rows that start at a position, and the position after them. */
export function readRows(file: Buffer, at: number, { width, height, bitsPerPixel }) {
  const step = Math.ceil(bitsPerPixel / 8);
  const rows = [];
  while (rows.length < height) {
    const count = file.readUInt8(at++) + 1;
    const row = Buffer.alloc(Math.ceil((width * bitsPerPixel) / 8));
    for (let filled = 0; filled < row.length;) {
      const code = file.readUInt8(at++);
      if (code === 128) throw new Error('PWG 5102.4 has no run 128');
      const length = (code < 128 ? code + 1 : 257 - code) * step;
      const bytes = file.subarray(at, (at += code < 128 ? step : length));
      row.fill(bytes, filled, (filled += length));
    }
    rows.push(...Array(count).fill(row));
  }
  if (rows.length > height || at > file.length) throw new Error('The rows overrun the page');
  return { rows, end: at };
}

function pwgFields(header: Buffer) {
  const int = (at: number) => header.readInt32BE(at);
  const text = (at: number) => header.toString('latin1', at, header.indexOf(0, at));
  return {
    mediaClass: text(0),
    sides: int(272) === 0 ? 'one' : ['long-edge', 'short-edge'][int(368)],
    dpi: [int(276), int(280)],
    copies: int(340),
    points: [int(352), int(356)],
    width: int(372),
    height: int(376),
    bitsPerPixel: int(388),
    colorSpace: int(400),
    totalPages: int(452),
    transforms: [int(456), int(460)],
    quality: int(484),
    paper: text(1732),
  };
}

function urfFields(header: Buffer, totalPages: number) {
  return {
    bitsPerPixel: header[0],
    colorSpace: header[1],
    sides: [undefined, 'one', 'short-edge', 'long-edge'][header[2]],
    quality: header[3],
    width: header.readInt32BE(12),
    height: header.readInt32BE(16),
    dpi: [header.readInt32BE(20), header.readInt32BE(20)],
    totalPages,
  };
}
