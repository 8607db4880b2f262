import { closest } from 'fastest-levenshtein';

/** The end of a sentence about a name that is not among the known ones. */
export function unknownName(kind: string, name: string, known: readonly string[]): string {
  return `there is no ${kind} "${name}".${known.length > 0 ? ` The nearest is "${closest(name, known)}".` : ''}`;
}
