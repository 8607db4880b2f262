import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { type EtlError, usageError } from '../../common/errors.ts';
import { count, listSome } from '../../common/format.ts';
import type { PublishedSource } from '../../lake/published-source.ts';
import { type GoneAnswer, type Source, readingOf } from '../../pipeline/sources/source.ts';
import { type InputFile, SEEDS_ORIGIN, type SourceListing, originOf } from '../../sources/listing.ts';
import { baseName, withoutExtensions } from '../../sources/names.ts';
import { type FileChanges, listedPaths, pathsOf } from './compare-files.ts';
import type { Input } from './input.ts';

// A file that is gone may have expired, been withdrawn, been replaced or been moved. Only its records can show the last.

export const doubtSchema = z.object({
  path: z.string(),
  /** Its source has no answer; its folder has gained other files; a new file is named like it; or the input is another than before. */
  cause: z.enum(['unanswered', 'rewritten', 'namesake', 'other-input']),
});

export type Doubt = z.infer<typeof doubtSchema>;

export interface Fates {
  /** The files whose records go. */
  readonly dropped: string[];
  /** Those that this run finds gone, and whose records stay. */
  readonly kept: string[];
  /** Kept ones for which the run must stop, unless they turn out to have moved. */
  readonly doubts: Doubt[];
  readonly incomparable?: PublishedSource['files'];
}

interface Question extends Input {
  readonly before: PublishedSource;
  readonly changes: FileChanges;
  readonly isRefreshed: boolean;
  readonly answer?: GoneAnswer;
}

/** What becomes of each file that is gone. Throws if there is a doubt that no move can settle. Pure. */
export function fatesOf(question: Question): Fates {
  const { source, listing, before, changes, isRefreshed } = question;
  const isOther = isOtherInput(question);
  // A lake that has kept nothing loses nothing by being replaced.
  const answer = question.answer ?? (isOther && isRefreshed && before.gone.length === 0 ? 'drop' : undefined);
  if (isOther && !answer && !mayBeSameFiles(question))
    throw askAbout(
      question,
      before,
      before.files.map(([path]) => ({ path, cause: 'other-input' })),
    );
  const dropsAll = (isRefreshed && answer === 'drop') || (source.whenGone === 'drop' && !isOther);
  const incomparable = incomparableFiles(question);
  const hasRecords = new Set(before.gone.map(([path]) => path));
  const onlyRows = before.incomparable?.filter(([path]) => !hasRecords.has(path)) ?? [];
  const listed = before.gone.length + onlyRows.length > 0 ? listedPaths(listing) : new Set();
  const gained = new Set(changes.added.map(({ path }) => valueFolder(path)).filter(Boolean));
  const filled = new Set(gained.size > 0 ? before.files.map(([path]) => valueFolder(path)) : []);
  // With no records to compare, a file is known only by its size and its ETag or time.
  const stamps = new Set(before.records ? [] : changes.arrived.map(({ size, version }) => `${size} ${version}`));
  const hasNamesake = namesakes(changes.added, incomparable);

  const fates: Fates = { dropped: [], kept: [], doubts: [], ...(incomparable.length > 0 && { incomparable }) };
  const settle = (path: string, cause: Doubt['cause'] | undefined, isNew: boolean): void => {
    if (dropsAll || (cause && answer === 'drop')) return void fates.dropped.push(path);
    if (cause && !answer) fates.doubts.push({ path, cause });
    if (isNew) fates.kept.push(path);
  };
  for (const [path] of [...before.gone, ...onlyRows]) {
    const isRewritten = gained.has(valueFolder(path)) && !filled.has(valueFolder(path));
    if (listed.has(path)) fates.dropped.push(path);
    else settle(path, isRewritten ? 'rewritten' : hasNamesake(path) ? 'namesake' : undefined, false);
  }
  // An earlier release kept the rows of every file that went, and they stay.
  const isAnswered = before.declaration
    ? source.whenGone === 'keep' && before.records
    : (source.whenGone ?? answer !== 'drop');
  for (const { path, size, version } of changes.gone) {
    const suspicion = gained.has(valueFolder(path)) ? 'rewritten' : hasNamesake(path) ? 'namesake' : undefined;
    const cause = suspicion ?? (isAnswered ? undefined : 'unanswered');
    if (stamps.delete(`${size} ${version}`)) fates.dropped.push(path);
    else settle(path, isOther ? 'other-input' : cause, true);
  }
  const isOnlyRows = new Set(onlyRows.map(([path]) => path));
  const open = fates.doubts.filter(
    ({ path }) => !before.records || changes.arrived.length === 0 || isOnlyRows.has(path),
  );
  if (open.length > 0) throw askAbout(question, before, open);
  if (fates.kept.length > 0 && before.declaration && !before.records)
    throw askAbout(
      question,
      before,
      fates.kept.map((path) => ({ path, cause: 'unanswered' })),
    );
  return fates;
}

/** The files that are gone, and whose records cannot show that they have come back. */
function incomparableFiles({ source, before, changes }: Question): PublishedSource['files'] {
  const { declaration, records, incomparable = [] } = before;
  if (records && declaration && givesSameValues(declaration, source)) return incomparable;
  const earlier = [...incomparable, ...before.gone].map(([path, size, version]) => ({ path, size, version }));
  const byPath = new Map([...earlier, ...changes.gone].map((file) => [file.path, file]));
  return Array.from(byPath.values(), ({ path, size, version }) => [path, size, version]);
}

/** It reads each earlier field as before, whatever fields it has gained. */
function givesSameValues(before: Source, now: Source): boolean {
  const fields = now.fields.filter(({ name }) => before.fields.some((field) => field.name === name));
  return before.ownFields ?? isDeepStrictEqual(readingOf({ ...now, fields }), readingOf(before));
}

/**
 * Whether a new file has a gone one's path, but for its extensions. Where records cannot show a move, one is as suspect if
 * it has the gone one's size, and its name or its ETag or time.
 */
function namesakes(added: readonly InputFile[], incomparable: PublishedSource['files']): (path: string) => boolean {
  const looksOf = ({ path, size, version }: InputFile): string[] => [`${size}/${baseName(path)}`, `${size} ${version}`];
  const looks = new Set(incomparable.length > 0 ? added.flatMap(looksOf) : []);
  const alike = incomparable.filter(([path, size, version]) =>
    looksOf({ path, size, version }).some((look) => looks.has(look)),
  );
  const [suspects, stems] = [
    new Set(alike.map(([path]) => path)),
    new Set(pathsOf(added).map((path) => withoutExtensions(path))),
  ];
  return (path) => suspects.has(path) || stems.has(withoutExtensions(path));
}

/** It lies elsewhere, and has no file that the lake knows. */
function isOtherInput({ listing, before, changes }: Question): boolean {
  const { location = listing.location, root } = before;
  const hasMoved =
    root !== originOf(listing) || (!listing.isSeed && !listing.foundInstead && location !== listing.location);
  return hasMoved && before.files.length > 0 && changes.arrived.length === listing.files.length;
}

/** Whether it is worth starting Spark to compare their records. */
function mayBeSameFiles({ listing, before, changes }: Question): boolean {
  const stemOf = (path: string): string => withoutExtensions(baseName(path));
  const known = new Set(before.files.flatMap(([path, size]) => [stemOf(path), size]));
  const isSeed = listing.isSeed || before.root === SEEDS_ORIGIN;
  return (
    !isSeed &&
    changes.changed.length === 0 &&
    listing.files.some(({ path, size }) => known.has(stemOf(path)) || known.has(size))
  );
}

/** The innermost `name=value` folder of a file, or nothing. */
function valueFolder(path: string): string {
  return /^.*=[^/]*(?=\/)/s.exec(path)?.[0] ?? '';
}

export function askAbout(
  { source: { name }, listing }: { readonly source: Source; readonly listing: Pick<SourceListing, 'location'> },
  before: PublishedSource,
  doubts: readonly Doubt[],
): EtlError {
  const cause = doubts[0]?.cause;
  const paths = pathsOf(doubts.filter((doubt) => doubt.cause === cause)).sort();
  const files = `${count(paths.length, 'file')} of ${name} (${listSome(paths)})`;
  if (cause === 'other-input') {
    return usageError(
      'other-input',
      `This lake has ${name} from ${before.location ?? before.root}, and would now get it from ${listing.location}, which lacks ${files}.`,
      'Nothing was changed. Check --input and --output. --gone keep adds this input to the lake, and --full-refresh --gone drop replaces the lake with it.',
    );
  }
  if (cause === 'rewritten' || cause === 'namesake') {
    const folders = listSome([...new Set(paths.map(valueFolder))], 3);
    return usageError(
      'input-gone',
      cause === 'namesake'
        ? `Gone from the input: ${files}. New files have such names or sizes, and are not known to have the same records.`
        : `Gone from the input: ${files}. ${folders} has gained other files, and so looks rewritten.`,
      'Nothing was changed. If the new files replace those, give --gone drop. If both count, give --gone keep.',
    );
  }
  const keeping = before.records
    ? 'If such files expire, write when_gone: keep under the source in sources.yml, and their records stay.'
    : 'The lake has no copy of their records, so to keep those, put the files back and run once with when_gone: keep under the source in sources.yml.';
  return usageError(
    'input-gone',
    `Gone from the input: ${files}.`,
    `Nothing was changed. ${keeping} If their rows should go, write when_gone: drop. For this run alone, give ${before.records ? '--gone keep or ' : ''}--gone drop.`,
  );
}
