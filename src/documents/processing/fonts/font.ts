import * as harfbuzz from 'harfbuzzjs';
import type { Outline, Point } from './cff.js';
import { readFont } from './families.js';

/** Lengths are in ems. */
export interface Glyph {
  id: number;
  advance: number;
  x: number;
  y: number;
}

/** Characters and the glyphs that draw them, which cannot be divided further. */
export interface Cluster {
  text: string;
  glyphs: Glyph[];
}

const buffer = new harfbuzz.Buffer();
const VERTICAL_FORMS = [new harfbuzz.Feature('vert')];
const opened = new Map<string, Font>();

/** One font file, read by HarfBuzz. */
export class Font {
  private readonly font: harfbuzz.Font;
  private readonly unitsPerEm: number;

  private constructor(readonly path: string) {
    const face = new harfbuzz.Face(new harfbuzz.Blob(readFont(path)));
    this.font = new harfbuzz.Font(face);
    this.unitsPerEm = face.upem;
  }

  static open(path: string): Font {
    const font = opened.get(path) ?? new Font(path);
    opened.set(path, font);
    return font;
  }

  /** The glyph of a character that stands alone. */
  glyphOf(character: string): Glyph | undefined {
    const id = this.font.nominalGlyph(character.codePointAt(0) ?? 0);
    return id ? { id, advance: this.advanceOf(id), x: 0, y: 0 } : undefined;
  }

  advanceOf(id: number): number {
    return this.font.glyphHAdvance(id) / this.unitsPerEm;
  }

  /** Joins, reorders and places the glyphs of text in one script. Clusters run left to right. */
  shape(text: string, rightToLeft: boolean, features: harfbuzz.Feature[] = []): Cluster[] {
    buffer.reset();
    buffer.addText(text);
    buffer.setFlags(harfbuzz.BufferFlag.REMOVE_DEFAULT_IGNORABLES);
    buffer.setDirection(rightToLeft ? harfbuzz.Direction.RTL : harfbuzz.Direction.LTR);
    buffer.guessSegmentProperties();
    harfbuzz.shape(this.font, buffer, features);

    const positions = buffer.getGlyphPositions();
    const byStart = new Map<number, Glyph[]>();
    buffer.getGlyphInfos().forEach(({ codepoint: id, cluster }, index) => {
      const { xAdvance = 0, xOffset = 0, yOffset = 0 } = positions[index] ?? {};
      const em = this.unitsPerEm;
      const glyph = { id, advance: xAdvance / em, x: xOffset / em, y: yOffset / em };
      byStart.set(cluster, [...(byStart.get(cluster) ?? []), glyph]);
    });
    const starts = [...byStart.keys()];
    return [...byStart].map(([start, glyphs], index) => ({
      text: text.slice(start, starts[rightToLeft ? index - 1 : index + 1]),
      glyphs,
    }));
  }

  /** The outline of a character or a ligature, in ems. Vertical text has its own punctuation. */
  trace(text: string, isVertical: boolean): { outline: Outline; advance: number } {
    const alone = isVertical || text.length > 1 ? undefined : this.glyphOf(text);
    const glyphs = alone
      ? [alone]
      : this.shape(text, false, isVertical ? VERTICAL_FORMS : []).flatMap((it) => it.glyphs);
    const outline: Outline = [];
    let advance = 0;
    for (const glyph of glyphs) {
      let last = { x: 0, y: 0 };
      for (const { type, values } of this.font.glyphToJson(glyph.id)) {
        const points = Array.from({ length: values.length / 2 }, (_, index) => ({
          x: advance + glyph.x + (values[2 * index] ?? 0) / this.unitsPerEm,
          y: glyph.y + (values[2 * index + 1] ?? 0) / this.unitsPerEm,
        }));
        const [first, end] = [points[0], points.at(-1)];
        if (!first || !end) continue;
        outline.push({
          type: type === 'M' ? 'move' : type === 'L' ? 'line' : 'curve',
          points: type === 'Q' ? [towards(last, first), towards(end, first), end] : points,
        });
        last = end;
      }
      advance += glyph.advance;
    }
    return { outline, advance };
  }
}

/** A control point of the cubic curve that equals a quadratic one. */
function towards(end: Point, control: Point): Point {
  return { x: (end.x + 2 * control.x) / 3, y: (end.y + 2 * control.y) / 3 };
}
