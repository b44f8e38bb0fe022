import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { DomUtils, parseDocument } from 'htmlparser2';
import sharp from 'sharp';
import type { TrayItem } from '../../../sandbox/tray/tray.js';
import { findSoffice } from '../../../src/documents/processing/office/find-soffice.js';
import { WITH_DENSITY } from '../../support/densities.js';
import { type EpsonPortal, startEpsonPortal } from '../../support/epson.js';
import { drawPdf, makeDocx, makeFrames, makeHeic, makeOdt, pdfPages } from '../../support/files.js';
import { makeMime, makeMsg } from '../../support/mail.js';
import {
  docxOf,
  saveAs,
  slidesOf,
  textCell,
  wideXlsx,
  xlsxOf,
} from '../../support/office-files.js';
import { describeWithPoppler, drawWithPoppler } from '../../support/poppler.js';
import type { TestMember } from '../../support/portal.js';
import { describeWith } from '../../support/programs.js';
import { absentFont, rawPdf, shownIn, utf16 } from '../../support/raw-pdf.js';
import { until } from '../../support/until.js';
import type { Fields } from '../../support/visitor.js';
import { workbench } from '../../support/workbench.js';
import { fieldsOf } from './office.js';

const { folder } = workbench();
let portal: EpsonPortal;
let member: TestMember;

const WIDTH = 500;
/** The share of the ink that may differ, since two programs never smooth edges alike. */
const TOLERANCE = 0.02;
const MM = 72 / 25.4;
/** In the vendors' own words. */
const PAPERS = {
  A4: [210, 297],
  A5: [148, 210],
  Letter: [215.9, 279.4],
  ps_a4: [210, 297],
  ps_a5: [148, 210],
  ps_letter: [215.9, 279.4],
  ps_kg: [101.6, 152.4],
};

const PRINTERS = { ezeep: 'office laser', Epson: 'WF-C5890', 'a photo Epson': 'L3250' };

/** No two sides or corners of it look alike. */
const DRAWING = `<svg xmlns="http://www.w3.org/2000/svg" width="300" height="400">
  <rect width="300" height="400" fill="#fd6"/><circle cx="110" cy="120" r="80" fill="#d00"/>
  <rect x="170" y="260" width="110" height="120" fill="#00c"/></svg>`;
const picture = () => sharp(Buffer.from(DRAWING)).removeAlpha();
const lines = (count: number, line: (number: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index + 1)).join('\n');
const HTML = `<h1>Order</h1><table>${lines(9, (n) => `<tr><td>Item ${n}<td>${n * 37}`)}</table>`;

const pagesPdf = (size: string, entries = {}) =>
  drawPdf((pdf) => {
    for (const page of [1, 2]) {
      pdf
        .addPage({ size })
        .rect(40, 40, 120 * page, 200)
        .fill('#d00');
      pdf.circle(400, 600, 40 * page).fill('#00c');
      Object.assign(pdf.page.dictionary.data, entries);
    }
  });

const FILES = {
  'a4.pdf': () => pagesPdf('A4'),
  'letter.pdf': () => pagesPdf('LETTER'),
  'turned.pdf': () => pagesPdf('A4', { Rotate: 90, CropBox: [60, 100, 560, 780] }),
  'no-fonts.pdf': () => rawPdf(shownIn(absentFont('Korea1', 'UniKS-UCS2-H'), utf16('청구서 大韓'))),
  'layers.pdf': () =>
    rawPdf({
      catalog: '/OCProperties<</OCGs[5 0 R]/D<</OFF[5 0 R]>>>>',
      page: '/Resources<</Properties<</L 5 0 R>>>>',
      content: '20 100 90 60 re f /OC /L BDC 0 0 400 60 re f EMC',
      objects: ['<</Type/OCG/Name(Draft)>>'],
    }),
  'form.pdf': () =>
    rawPdf({
      catalog: '/AcroForm<</NeedAppearances true/Fields[5 0 R]>>',
      page: '/Annots[5 0 R]',
      objects: [
        `<</Subtype/Widget/F 4/FT/Tx/T(a)/DA(/Helv 30 Tf 0 g)/Rect[20 90 380 140]/V<feff${utf16('Ольга')}>>>`,
      ],
    }),
  'photo.jpg': () => WITH_DENSITY.jfif(picture(), [100, 100]),
  'label.png': () => WITH_DENSITY.png(picture(), [203, 203]),
  'long.png': () => picture().resize(600, 2100, { fit: 'fill' }).png().toBuffer(),
  'fax.tif': () => WITH_DENSITY.tiff(picture(), [204, 98]),
  'pages.tif': () => makeFrames('tiff', ['red', 'blue']),
  'a.webp': () => picture().webp().toBuffer(),
  'a.gif': () => picture().gif().toBuffer(),
  'a.avif': () => picture().avif({ effort: 0 }).toBuffer(),
  'a.heic': makeHeic,
  'a.bmp': () => WITH_DENSITY.bmp(picture(), [96, 96]),
  'a.svg': () => DRAWING,
  'notes.txt': () => lines(2, (n) => `${lines(12, () => 'Note 請求書 '.repeat(n))}\f`).slice(0, -1),
  'table.csv': () => `name,amount\n${lines(12, (n) => `Item ${n},${n * 37}`)}`,
  'a.md': () => `# Agenda\n\n${lines(8, (n) => `- **Point** ${n}`)}`,
  'a.html': () => `<!doctype html>${HTML}`,
  'export.xls': () => HTML,
  'sheet.xml': () =>
    `<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>${lines(
      9,
      (n) => `<Row><Cell><Data>Item ${n}</Data></Cell><Cell><Data>${n * 37}</Data></Cell></Row>`,
    )}</Table></Worksheet></Workbook>`,
  'a.mht': () =>
    makeMime([{ type: 'text/html', content: HTML }], { headers: [], subtype: 'related' }),
  'a.emlx': () => {
    const message = makeMime([{ type: 'text/plain', content: lines(9, (n) => `Line ${n}`) }]);
    return `${message.length}\n${message}<plist/>`;
  },
  'a.eml': () => makeMime([{ type: 'text/html', content: HTML }]),
  'a.msg': () => makeMsg({ '0037001F': 'Offer', '1000001F': lines(9, (n) => `Line ${n}`) }),
};

const agreement = () => makeDocx({ pages: 2, label: 'A line of the agreement, on page' });
const CLAUSE = '<w:r><w:t>A clause of the agreement, which fills most of a line.</w:t></w:r>';
const SLIDES = slidesOf([{ text: 'The first slide' }, { text: 'And the second' }]);
const OFFICE_FILES = {
  'a.docx': agreement,
  'a.doc': () => saveAs(folder, docxOf(...Array(40).fill(CLAUSE)), 'docx', 'doc'),
  'a.odt': () => makeOdt(lines(9, (n) => `<text:p>Line ${n} of the agreement</text:p>`)),
  'a.rtf': () => `{\\rtf1 ${lines(9, (n) => `Line ${n} of the agreement\\par`)}}`,
  'a.xlsx': () => wideXlsx(),
  'a.xls': () => saveAs(folder, wideXlsx(), 'xlsx', 'xls'),
  'a.ods': () => saveAs(folder, xlsxOf(Array(9).fill(textCell('■■■■ Costs'))), 'xlsx', 'ods'),
  'a.pptx': () => saveAs(folder, SLIDES, 'fodp', 'pptx'),
  'a.ppt': () => saveAs(folder, SLIDES, 'fodp', 'ppt'),
  'a.odp': () => saveAs(folder, SLIDES, 'fodp', 'odp'),
};
const made = new Map<Name, Buffer>();

type Name = keyof typeof FILES | keyof typeof OFFICE_FILES;
type Vendor = keyof typeof PRINTERS;
type Row = [Name, Fields, Vendor];

const LAYOUTS: Fields[] = [
  {},
  { orientation: 'landscape' },
  { scale: 'actual' },
  { paper: 'letter', orientation: 'portrait' },
  { paper: 'a5', scale: 'actual', orientation: 'landscape' },
  { pagesPerSheet: '2' },
  { pagesPerSheet: '4', orientation: 'landscape', color: 'mono' },
];
const RANGE = { pages: '2, 1' };
/** These reach the printer as settings, and must leave the pages as they are. */
const FINISHING: Record<string, Fields> = {
  ezeep: { copies: '2', sides: 'long-edge', tray: '257', quality: '1200' },
  Epson: {
    copies: '2',
    sides: 'long-edge',
    paperType: 'plain',
    tray: 'rear',
    quality: 'high',
  },
};
const VENDORS = ['ezeep', 'Epson'] as const;

/** Every file at every vendor, with the layouts taken in turn. */
const inTurn = (names: string[]) =>
  VENDORS.flatMap((vendor, shift) =>
    names.map(
      (name, index) => [name, LAYOUTS[(index + 3 * shift) % LAYOUTS.length], vendor] as Row,
    ),
  );

const OFFICE: Row[] = [
  ...inTurn(Object.keys(OFFICE_FILES)),
  ['a.xlsx', { orientation: 'landscape' }, 'Epson'],
  ...VENDORS.map((vendor): Row => ['a.docx', RANGE, vendor]),
];
/** One of each way in which pages are made. These get every setting at every vendor. */
const MAIN: Name[] = ['a4.pdf', 'pages.tif', 'notes.txt'];
const TABLE: Row[] = [
  ...VENDORS.flatMap((vendor): Row[] => [
    ...MAIN.flatMap((name) => [...LAYOUTS, RANGE].map((it): Row => [name, it, vendor])),
    ['a4.pdf', FINISHING[vendor], vendor],
    ['no-fonts.pdf', {}, vendor],
    ['layers.pdf', { pages: '1' }, vendor],
  ]),
  ...inTurn(Object.keys(FILES).filter((name) => !MAIN.includes(name as Name))),
  ...[{}, { orientation: 'landscape' }, { scale: 'actual' }].map((it): Row => [
    'photo.jpg',
    { mode: 'photo', paper: '4x6', ...it },
    'Epson',
  ]),
  ['long.png', { mode: 'photo', paper: '4x6' }, 'Epson'],
  ['photo.jpg', { mode: 'photo', paper: '4x6', borderless: 'yes' }, 'a photo Epson'],
];

/** Prints from the print page, and returns the pictures that the page showed and what arrived. */
async function previewAndPrint([name, settings, vendor]: Row) {
  const { id: printer } = await until(async () =>
    (await portal.printers(member)).find((it) => it.name.includes(PRINTERS[vendor])),
  );
  await portal.sql('DELETE FROM rate_limits');
  const bytes = made.get(name) ?? Buffer.from(await { ...FILES, ...OFFICE_FILES }[name]());
  made.set(name, bytes);
  const page = await member.follow(
    member.post(`${member.org}/print/review`, { printer, ...settings }, [{ name, bytes }]),
  );
  expect(fieldsOf(page)).toMatchObject(settings);
  const { src, alt } = DomUtils.findOne(
    (it) => it.name === 'img' && it.attribs.alt !== '',
    parseDocument(page.html).children,
  ).attribs;
  const sides = Number(new RegExp(`${alt.split(' ')[0]} 1 of (\\d+)`).exec(page.words)[1]);
  const previews: Buffer[] = [];
  for (let side = 1; side <= sides; side++) {
    const url = src.replace('page=1&width=1000', `page=${side}&width=${WIDTH}`);
    previews.push((await member.get(url)).body);
  }
  portal.tray.clear();
  await member.post(`${member.org}/print`, fieldsOf(page));
  return { previews, item: await until(() => portal.tray.items[0]) };
}

/** What a printer makes of what it received: each page fitted to the paper that it was told. */
async function sheetsOf({ bytes, mediaType, settings }: TrayItem): Promise<Buffer[]> {
  const paper = PAPERS[settings.paper ?? settings.paperSize ?? 'A4'];
  const pdf = mediaType === 'image/jpeg' ? await photoOnPaper(bytes, paper, settings) : bytes;
  const sheets: Buffer[] = [];
  for (const [index, page] of (await pdfPages(pdf)).entries()) {
    const isWide = settings.orientation ? settings.orientation === 2 : page.width > page.height;
    const [width, height] = isWide ? paper.toReversed() : paper;
    const sheet = (await drawWithPoppler(pdf, index + 1, '-scale-to', '1000'))
      .resize(WIDTH, Math.round((WIDTH * height) / width), { fit: 'contain', background: 'white' })
      .greyscale(settings.color === false || settings.colorMode === 'mono');
    sheets.push(await sheet.png({ compressionLevel: 0 }).toBuffer());
  }
  return sheets;
}

/** Photo mode turns a picture to lie as its paper does, and scales it to the margin or past the edge. */
async function photoOnPaper(jpeg: Buffer, paper: number[], { borderless }: TrayItem['settings']) {
  const { width, height } = await sharp(jpeg).metadata();
  const size = (width > height ? paper.toReversed() : paper).map((it) => it * MM);
  const hasPapersShape = Math.abs(width / height - size[0] / size[1]) < 0.005;
  const edge = borderless || hasPapersShape ? 0 : 5 * MM;
  const space = { [borderless ? 'cover' : 'fit']: size.map((it) => it - 2 * edge) };
  return drawPdf((pdf) =>
    pdf.addPage({ size }).image(jpeg, edge, edge, { ...space, align: 'center', valign: 'center' }),
  );
}

/** The share of the ink that differs. It is 1 for another shape of sheet, or for two blank ones. */
async function difference(preview: Buffer, sheet: Buffer): Promise<number> {
  const [shown, { height }] = [await sharp(preview).metadata(), await sharp(sheet).metadata()];
  if (Math.abs(shown.height - height) > 3) return 1;
  const [a, b] = await Promise.all(
    [preview, sheet].map((it) =>
      sharp(it)
        .resize(WIDTH, height, { fit: 'fill' })
        .blur(1.5)
        .removeAlpha()
        .toColourspace('srgb')
        .raw()
        .toBuffer(),
    ),
  );
  // Poppler rounds an edge outwards and PDFium does not, so ink may be one pixel away.
  const steps = [-1, 0, 1].flatMap((down) =>
    [-1, 0, 1].map((across) => 3 * (down * WIDTH + across)),
  );
  const { abs } = Math;
  const isNear = (value: number, other: Buffer, at: number) =>
    abs(value - other[at]) <= 40 || steps.some((step) => abs(value - other[at + step]) <= 40);
  let [inked, differing] = [0, 0];
  for (let at = 0; at < a.length; at++) {
    if (a[at] > 235 && b[at] > 235) continue;
    inked++;
    if (!(isNear(a[at], b, at) && isNear(b[at], a, at))) differing++;
  }
  return inked === 0 ? 1 : differing / inked;
}

async function expectMatch(...row: Row) {
  const { previews, item } = await previewAndPrint(row);
  const sheets = await sheetsOf(item);
  expect(sheets).toHaveLength(previews.length);
  for (const [index, sheet] of sheets.entries()) {
    expect(await difference(previews[index], sheet)).toBeLessThan(TOLERANCE);
  }
}

describeWithPoppler('the preview is what the vendor receives', () => {
  beforeAll(async () => {
    portal = await startEpsonPortal();
    member = (await portal.organization()).admin;
    await portal.connect(member);
    await portal.connectEpson(member, portal.epson.acme.office);
    await portal.connectEpson(member, portal.epson.acme.photo);
  });
  afterAll(() => portal.close());

  test.each(TABLE)('for %s with %j at %s', expectMatch);

  describeWith('LibreOffice', findSoffice())('converted by LibreOffice', () => {
    test.each(OFFICE)('for %s with %j at %s', expectMatch);
  });

  test.each<[Name, Fields, Fields]>([
    ['a4.pdf', { orientation: 'landscape' }, {}],
    ['a4.pdf', { color: 'mono' }, {}],
    ['letter.pdf', { scale: 'actual' }, {}],
    ['notes.txt', { pages: '1' }, { pages: '2' }],
  ])(
    'and the comparison fails for %s shown with %j but sent with %j',
    async (name, shown, sent) => {
      const { previews } = await previewAndPrint([name, shown, 'Epson']);
      const [sheet] = await sheetsOf((await previewAndPrint([name, sent, 'Epson'])).item);
      expect(await difference(previews[0], sheet)).toBeGreaterThan(TOLERANCE);
    },
  );
});
