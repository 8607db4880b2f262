import { closest, distance } from 'fastest-levenshtein';
import { groupBy } from '../common/batches.ts';
import { usageError } from '../common/errors.ts';
import { type Field, type Source, caseSensitiveNames, namesOf } from '../pipeline/sources/source.ts';
import { snakeCase } from './guess/plain-names.ts';

// Which of a file's columns or keys fill which fields.

/** The names that a file has, or that several files have alike. */
export interface FileNames {
  readonly path: string;
  readonly names: readonly string[];
}

/**
 * For each field, the names that could fill it equally well. A field's own name comes before an alias, each as it is written
 * before another letter case, and all of those before another spelling, such as `Fare Amount` for `fare_amount`.
 */
export function matchNames(source: Source, names: readonly string[], fields = source.fields): string[][] {
  const caseSensitive = caseSensitiveNames(source);
  const free = names.filter((name) => !caseSensitive.has(name.toLowerCase()));
  const [exact, anyCase] = [groupBy(names, String), groupBy(free, (name) => name.toLowerCase())];
  const spelt = fields.map((field) =>
    namesOf(field)
      .map((name) => exact.get(name) ?? anyCase.get(name.toLowerCase()))
      .find(Boolean),
  );
  if (spelt.every(Boolean)) return spelt.map((found) => found ?? []);
  const declared = new Set(fields.flatMap(namesOf).map((name) => name.toLowerCase()));
  const others = groupBy(
    free.filter((name) => !declared.has(name.toLowerCase())),
    runTogether,
  );
  const wanting = groupBy(
    fields.flatMap((field, at) => (spelt[at] ? [] : [...new Set(namesOf(field).map(runTogether))])),
    String,
  );
  return fields.map((field, at) => {
    const spellings = [...new Set(namesOf(field).map(runTogether))].filter((one) => wanting.get(one)?.length === 1);
    const found = spellings.flatMap((spelling) => others.get(spelling) ?? []);
    // What is not a field of the source is a part of one, and has only its own spelling.
    return spelt[at] ?? (found.length === 1 && fields[at] === source.fields[at] ? found : []);
  });
}

/** In lower case, the names of these fields that one record has in two letter cases. */
export function inTwoCases(fields: readonly Field[]): (names: readonly string[]) => string[] {
  const declared = new Set(fields.flatMap(namesOf).map((name) => name.toLowerCase()));
  return (names) =>
    [...groupBy([...new Set(names)], (name) => name.toLowerCase())].flatMap(([lower, spellings]) =>
      spellings.length > 1 && declared.has(lower) ? lower : [],
    );
}

/** The fields that a file lacks, and its names that no field reads. */
export function unmatched(
  source: Source,
  names: readonly string[],
  fields = source.fields,
): { lacking: Field[]; unread: string[] } {
  const matches = matchNames(source, names, fields);
  const read = new Set(matches.flat());
  return {
    lacking: fields.filter((_, at) => matches[at]?.length === 0),
    unread: names.filter((name) => name && !read.has(name)),
  };
}

export interface LookAlike {
  readonly field: string;
  readonly name: string;
  readonly path: string;
}

/** A field that a file lacks, with a name there that looks like it. Two names that one of the `records` has side by side are two things. */
export function findLookAlike(
  source: Source,
  files: readonly FileNames[],
  fields = source.fields,
  records = files,
): LookAlike | undefined {
  const caseSensitive = caseSensitiveNames(source);
  const isOther = (name: string, field: Field): boolean =>
    caseSensitive.has(name.toLowerCase()) ||
    records.some(({ names }) => names.includes(name) && !unmatched(source, names, fields).lacking.includes(field));
  for (const { path, names } of files) {
    const { lacking, unread } = unmatched(source, names, fields);
    for (const field of lacking) {
      const name = unread.find((one) => namesOf(field).some((own) => looksLike(own, one)) && !isOther(one, field));
      if (name !== undefined) return { field: field.name, name, path };
    }
  }
  return undefined;
}

/** Throws for what may be a typo or a rename, since the field would be null there. */
export function refuseLookAlike(source: Source, found: LookAlike | undefined, doubt = ''): void {
  if (!found) return;
  const { field, name, path } = found;
  throw usageError(
    'field-look-alike',
    `${path} lacks the field ${field} of ${source.name}, and has ${JSON.stringify(name)}, which is not declared.${doubt && ` ${doubt}`}`,
    "Nothing was changed. If they are the same, correct the field's name in sources.yml, or list the other under its aliases. If they are not, declare both.",
  );
}

/** The end of a warning about a declared field that the input lacks, given the names that no field reads. */
export function suggestName(field: string, unread: readonly string[], kind: 'column' | 'key'): string {
  if (unread.length === 0) return '';
  const names = unread.map(runTogether);
  const nearest = unread[names.indexOf(closest(runTogether(field), names))];
  return ` The nearest ${kind} is "${nearest}". If that is the one, correct the field's name or add it to the field's aliases.`;
}

/** One slip of the hand apart, or with a word more, or with words cut short. `line_1` and `line_2` are not alike. */
function looksLike(one: string, other: string): boolean {
  const [a = [], b = []] = [one, other]
    .map((name) => snakeCase(name).split('_'))
    .sort((x, y) => x.join().length - y.join().length);
  const [short, long] = [a.join(''), b.join('')];
  if (short === long) return short !== '';
  const numbers = (name: string): string => name.replace(/\D/g, '');
  if (numbers(short) && numbers(short) !== numbers(long)) return false;
  const letters = (name: string): string => [...name].sort().join('');
  const slips = long.length >= 4 ? distance(short, long) : Infinity;
  if (slips === 1 || (slips === 2 && letters(short) === letters(long))) return true;
  if (one.split('.').length !== other.split('.').length) return false;
  const standsFor = (word: string, at: number): boolean =>
    word === b[at] || (word.length >= 3 && new RegExp(`^${[...word].join('.*?')}`, 'u').test(b[at] ?? ''));
  return a.length === b.length ? a.every(standsFor) : a.every((word) => b.includes(word));
}

function runTogether(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/(?<=[\p{L}\p{N}])[\s_.-]+(?=[\p{L}\p{N}])/gu, '');
}
