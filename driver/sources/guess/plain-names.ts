import { RESERVED_NAMES } from '../../pipeline/sources/declared-sources.ts';

/** `Fare Amount ($)` is `fare_amount`, and so is `fareAmount`. */
export function snakeCase(name: string): string {
  return name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1_$2')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, '_')
    .replace(/^_|_$/g, '');
}

/** A name for a column that sources.yml, Spark and other readers all take. It is the given one if that will do. */
export function columnName(name: string): string {
  // As a key of sources.yml, __proto__ would be dropped.
  const isReserved = [...RESERVED_NAMES, '__proto__'].includes(name.toLowerCase());
  if (/^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.test(name) && !isReserved) return name;
  return snakeCase(name).replace(/^(?=\p{N})/u, '_') || 'column';
}

/** The name, with a number after it if it is taken in any letter case. */
export function freeName(name: string, taken: readonly string[]): string {
  const lower = new Set(taken.map((one) => one.toLowerCase()));
  let free = name;
  for (let number = 2; lower.has(free.toLowerCase()); number++) free = `${name}_${number}`;
  return free;
}
