import Handlebars from 'handlebars/dist/cjs/handlebars.js';
import stringWidth from 'string-width';

/** About a phone's width, so that text is never scaled far down. */
export const WIDTH = 340;
export const BAR_THICKNESS = 9;

// The page defines these, for light and for dark.
export const INK = 'var(--ink)';
export const MUTED = 'var(--muted)';
export const RULE = 'var(--rule)';
export const SERIES_COLOURS = 8;

type Attributes = Readonly<Record<string, string | number>>;

export function seriesColour(index: number): string {
  return `var(--series-${index % SERIES_COLOURS})`;
}

export function drawSvg(height: number, parts: readonly string[]): string {
  return element('svg', { viewBox: `0 0 ${WIDTH} ${height}`, 'font-size': 12 }, parts.join(''));
}

export function element(name: string, attributes: Attributes, markup = ''): string {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${typeof value === 'number' ? Number(value.toFixed(2)) : value}"`,
  );
  return `<${name}${written.join('')}>${markup}</${name}>`;
}

export function text(words: string, attributes: Attributes): string {
  return element('text', { fill: MUTED, ...attributes }, Handlebars.escapeExpression(words));
}

/** A bar that lies flat, between two places in either order. */
export function flatBar(from: number, to: number, y: number, fill: string): string {
  return element('rect', { x: Math.min(from, to), y, width: Math.abs(to - from), height: BAR_THICKNESS, rx: 2, fill });
}

/** A generous estimate, since the reader's font is not known. */
export function textWidth(words: string): number {
  const count = (letters: RegExp): number => words.normalize('NFD').match(letters)?.length ?? 0;
  const [capitals, broad] = [count(/[\p{Lu}\d]/gu), count(/[mwæœжмфшщю@%—…]/giu)];
  return 6.8 * stringWidth(words) + 1.2 * capitals + 5 * broad;
}

export function shortened(words: string, width: number): string {
  if (textWidth(words) <= width) return words;
  let start = '';
  for (const { segment } of new Intl.Segmenter().segment(words)) {
    if (textWidth(`${start}${segment}…`) > width) break;
    start += segment;
  }
  return `${start}…`;
}

/** Maps values to places on the picture. The values are halved so that the span of the largest doubles is finite. */
export function linearScale(least: number, most: number, from: number, to: number): (value: number) => number {
  return (value) => from + (to - from) * ((value / 2 - least / 2) / (most / 2 - least / 2 || 1));
}
