import { type LetterCases, type Source, caseSensitiveNames, namesOf } from '../pipeline/sources/source.ts';
import { type FileNames, type LookAlike, inTwoCases, matchNames, refuseLookAlike } from './field-names.ts';

// `T` fills `t`, unless some record has both. The two records may come on different nights, so the lake remembers each kind.

/** What these records show. Undefined if they have each name as it is declared. */
export function letterCasesIn(
  source: Source,
  records: readonly FileNames[],
  fields = source.fields,
): LetterCases | undefined {
  const twoCasesIn = inTwoCases(fields);
  const both = records.flatMap(({ names }) => twoCasesIn(names));
  const filled = records.flatMap(({ path, names }) => {
    const matches = matchNames(source, names, fields);
    return fields.flatMap((field, at) => {
      const [name = '', second] = matches[at] ?? [];
      const own = namesOf(field);
      const isOtherCase = !own.includes(name) && own.some((one) => one.toLowerCase() === name.toLowerCase());
      return isOtherCase && !second ? { field: field.name, name, path } : [];
    });
  });
  return both.length > 0 || filled.length > 0 ? { both, filled } : undefined;
}

/** The source with these findings too. Throws if a name has filled a field that is now known to be another thing. */
export function withLetterCases(source: Source, more: LetterCases | undefined): Source {
  if (!more) return source;
  const all = source.letterCases ? [more, source.letterCases] : [more];
  const both = [...new Set(all.flatMap((cases) => cases.both))].sort();
  const byName = new Map(all.flatMap((cases) => cases.filled).map((one) => [one.name, one]));
  // A name that has been declared since is in no doubt.
  const declared = new Set(source.fields.flatMap(namesOf));
  const told = caseSensitiveNames({ ...source, seen: undefined });
  const filled = [...byName.values()]
    .filter(({ name }) => !declared.has(name) && !told.has(name.toLowerCase()))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const twoThings = new Set([...both, ...(source.seen?.twoCases ?? [])]);
  refuseLookAlike(
    source,
    filled.find(({ name }) => twoThings.has(name.toLowerCase())),
    'Another record has both, so they may be two things.',
  );
  return { ...source, letterCases: { both, filled } };
}

/** Throws if the lake could not remember these records beside what it knows. */
export function refuseOtherCase(source: Source, records: readonly FileNames[], fields = source.fields): void {
  withLetterCases(source, letterCasesIn(source, records, fields));
}

/** For a name that first fills a field of another letter case when some earlier files will not be read again. */
export function refuseUnsearched(source: Source, first: LookAlike | undefined): void {
  refuseLookAlike(source, first, 'An earlier record may have both, as two things.');
}

/** Only then does Spark look in every record of flat JSON for a name in two cases, which slows a load. */
export function hasFilledOtherCase(source: Source | undefined): boolean {
  return Boolean(source?.letterCases?.filled.length);
}
