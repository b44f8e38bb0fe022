import { flipsOf } from '../../documents/processing/raster/sheet.js';
import { BACK_SIDES } from '../../ipp/printer-report.js';

type BackSide = (typeof BACK_SIDES)[number];

/**
 * The four ways to draw a back side, the printer's own first. Each says what an admin sees on
 * paper if the printer really needs that one.
 */
export function backSidesFor(own: BackSide) {
  return [own, ...BACK_SIDES.filter((it) => it !== own)].map((value) => ({
    value,
    isOwn: value === own,
    longEdge: symptom('long-edge', own, value),
    shortEdge: symptom('short-edge', own, value),
  }));
}

function symptom(sides: 'long-edge' | 'short-edge', drawn: BackSide, needed: BackSide): string {
  const [is, should] = [
    flipsOf(1, { sides, backSide: drawn }),
    flipsOf(1, { sides, backSide: needed }),
  ];
  const [x, y] = [is.x !== should.x, is.y !== should.y];
  if (x && y) return 'upside down';
  if (y) return 'mirrored top to bottom';
  return x ? 'mirrored left to right' : 'correct';
}
