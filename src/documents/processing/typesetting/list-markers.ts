interface Tag {
  name: string;
  attribs: Record<string, string | undefined>;
}

const LIST_STYLE = /list-style(?:-type)?\s*:[^;]*?(lower|upper)-(alpha|latin|roman)/i;
const ROMAN = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});
const LARGEST_ROMAN = 3999;

/** The numbers or letters of an ordered list's items, to which the text around it may refer. */
export function markersOf<T extends Tag>({ attribs }: Tag, children: T[]): Map<T, string> {
  const items = children.filter(({ name }) => name === 'li');
  const step = 'reversed' in attribs ? -1 : 1;
  const [, size, system] = LIST_STYLE.exec(attribs.style?.toLowerCase() ?? '') ?? [];
  const type = system ? (system === 'roman' ? 'i' : 'a') : (attribs.type ?? '1');
  const isUpper = size ? size === 'upper' : /[AI]/.test(type);
  let next = integerOf(attribs.start) ?? (step > 0 ? 1 : items.length);
  return new Map(
    items.map((item) => {
      const number = integerOf(item.attribs.value) ?? next;
      next = number + step;
      const marker = spell(number, type.toLowerCase());
      return [item, `${isUpper ? marker.toUpperCase() : marker}.`];
    }),
  );
}

function integerOf(text = ''): number | undefined {
  return /^-?\d{1,9}$/.test(text.trim()) ? Number(text) : undefined;
}

function spell(number: number, type: string): string {
  if (number < 1 || number > LARGEST_ROMAN) return String(number);
  return type === 'a' ? letters(number) : type === 'i' ? roman(number) : String(number);
}

function letters(number: number): string {
  if (number === 0) return '';
  return letters(Math.floor((number - 1) / 26)) + String.fromCharCode(97 + ((number - 1) % 26));
}

function roman(number: number): string {
  const [numeral, value] = ROMAN.find(([, it]) => it <= number) ?? [];
  return numeral && value ? numeral + roman(number - value) : '';
}
