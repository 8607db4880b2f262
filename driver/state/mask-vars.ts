import { literal } from '../common/sql-text.ts';

export type Vars = Readonly<Record<string, string>>;

/** A shorter text is found everywhere, and is no secret. */
const SHORTEST_MASKED = 4;
/** A shorter one is masked only as a whole word. */
const SHORTEST_UNMISTAKABLE = 8;
/** Where Spark, or the driver, has cut a long text short. */
const CUTS = /(\.\.\.| … )/;

/** The text with each value of `--var` replaced by its name, in the spellings that Spark quotes it in, whole or cut. */
export function maskVars(text: string, vars: Vars): string {
  const masks = Object.entries(vars)
    .flatMap(([name, value]) => spellingsOf(value).map((spelling) => ({ mask: `<--var ${name}>`, spelling })))
    .sort((a, b) => b.spelling.length - a.spelling.length);
  if (masks.length === 0) return text;
  const anyOf = new RegExp(masks.map(({ spelling }) => `(${patternOf(spelling)})`).join('|'), 'gi');
  const parts = text
    .replace(anyOf, (_, ...groups: unknown[]) => masks[groups.findIndex(Boolean)]?.mask ?? '')
    .split(CUTS);
  for (let cut = 1; cut < parts.length; cut += 2) {
    for (const { mask, spelling } of masks) {
      const [before = '', , after = ''] = parts.slice(cut - 1, cut + 2);
      const start = longest(spelling, (length) => before.endsWith(spelling.slice(0, length)));
      const end = longest(spelling, (length) => after.startsWith(spelling.slice(-length)));
      if (start) parts[cut - 1] = before.slice(0, -start) + mask;
      if (end) parts[cut + 1] = mask + after.slice(end);
    }
  }
  return parts.join('');
}

// Of a list, each item too.
function spellingsOf(value: string): string[] {
  const items = [value, ...value.split(/[,\n]/).map((item) => item.replace(/^[\s["']+|[\s\]"']+$/g, ''))];
  const spellings = items
    .filter((item) => item.length >= SHORTEST_MASKED && !/^(true|false)$/i.test(item))
    .flatMap((item) => [
      item,
      literal(item).slice(1, -1),
      item.replace(/['\\]/g, '\\$&'),
      item.replaceAll("'", "''"),
      JSON.stringify(item).slice(1, -1),
      Buffer.from(item).toString('hex'),
    ]);
  return [...new Set(spellings)];
}

function patternOf(spelling: string): string {
  const escaped = spelling.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return spelling.length < SHORTEST_UNMISTAKABLE ? `(?<![a-z0-9])${escaped}(?![a-z0-9])` : escaped;
}

function longest(spelling: string, fits: (length: number) => boolean): number | undefined {
  for (let length = spelling.length - 1; length >= SHORTEST_MASKED; length--) if (fits(length)) return length;
  return undefined;
}
