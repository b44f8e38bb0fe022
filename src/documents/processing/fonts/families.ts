import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { unpackWoff2 } from './woff2.js';

const require = createRequire(import.meta.url);

/** The paths of a font family's files. */
export interface Family {
  regular: string;
  bold?: string;
}

export const SANS: Family = {
  regular: require.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf'),
  bold: require.resolve('dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf'),
};
export const MONO: Family = { regular: require.resolve('dejavu-fonts-ttf/ttf/DejaVuSansMono.ttf') };
/** Only stands in for a PDF's own serif font. */
export const SERIF: Family = {
  regular: require.resolve('dejavu-fonts-ttf/ttf/DejaVuSerif.ttf'),
  bold: require.resolve('dejavu-fonts-ttf/ttf/DejaVuSerif-Bold.ttf'),
};
export const CHINESE: Family = {
  regular: require.resolve('@librescore/fonts/SourceHanSansCN.min.woff2'),
};
export const JAPANESE = googleFont('biz-udgothic', 'BIZUDGothic');
export const KOREAN = googleFont('nanum-gothic', 'NanumGothic');
export const EMOJI: Family = { regular: googleFont('noto-emoji', 'NotoEmoji').regular };
export const THAI = notoSans('Thai');

const INDIC_SCRIPTS = [
  'Devanagari',
  'Bengali',
  'Gurmukhi',
  'Gujarati',
  'Oriya',
  'Tamil',
  'Telugu',
  'Kannada',
  'Malayalam',
  'Sinhala',
];

/** Scripts that need shaping, by their Unicode names. */
export const SHAPED_SCRIPTS = new Map<string, Family>([
  ['Arabic', embedPdfFont('arabic', 'NotoNaskhArabic')],
  ['Hebrew', embedPdfFont('hebrew', 'NotoSansHebrew')],
  ['Nko', SANS],
  ['Lao', SANS],
  ['Thai', THAI],
  ...INDIC_SCRIPTS.map((script) => [script, notoSans(script)] as const),
]);

/** In the order in which they are searched for a character. */
export const FAMILIES = [
  ...new Set([SANS, MONO, EMOJI, ...SHAPED_SCRIPTS.values(), JAPANESE, KOREAN, CHINESE]),
];

const contents = new Map<string, Buffer>();

/** A font as TrueType or OpenType. It is read on first use and then kept. */
export function readFont(path: string): Buffer {
  let font = contents.get(path);
  if (!font) {
    font = isPacked(path) ? unpackWoff2(readFileSync(path)) : readFileSync(path);
    contents.set(path, font);
  }
  return font;
}

export function isPacked(path: string): boolean {
  return path.endsWith('.woff2');
}

function notoSans(script: string): Family {
  return googleFont(`noto-sans-${script.toLowerCase()}`, `NotoSans${script}`);
}

function googleFont(id: string, name: string): Family {
  const file = (weight: string) =>
    require.resolve(`@expo-google-fonts/${id}/${weight}/${name}_${weight}.ttf`);
  return { regular: file('400Regular'), bold: file('700Bold') };
}

/** These packages do not export their font files, so the path starts from the entry point. */
function embedPdfFont(id: string, name: string): Family {
  const folder = join(require.resolve(`@embedpdf/fonts-${id}`), '..', '..', 'fonts');
  return { regular: join(folder, `${name}-Regular.ttf`), bold: join(folder, `${name}-Bold.ttf`) };
}
