import { isDeepStrictEqual } from 'node:util';
import { EtlError, usageError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { isHdfs } from '../../common/location.ts';
import type { Runtime } from '../../engines/runtime.ts';
import type { PublishedSource } from '../../lake/published-source.ts';
import { surveyFolder } from '../../lake/survey.ts';
import { runtimeOf } from '../../pipeline/sources/pinned-table.ts';
import { type ErasedValues, type GoneAnswer, type Source, readingOf } from '../../pipeline/sources/source.ts';
import { missingSourceError } from '../../sources/find/find-sources.ts';
import { formatOf } from '../../sources/formats.ts';
import { hasFilledOtherCase, refuseUnsearched, withLetterCases } from '../../sources/letter-cases.ts';
import { type InputFile, isMissing, originOf } from '../../sources/listing.ts';
import type { Storage } from '../../storage/storage.ts';
import { type FileChanges, compareFiles, pathsOf } from './compare-files.ts';
import { fatesOf } from './gone-files.ts';
import type { Input } from './input.ts';
import type { SourceChange } from '../plan.ts';
import { goneAfter } from './source-change.ts';
import { followFields, withColumns, withErased, withOwnFields, withSurvey } from './source-fields.ts';
import { isRepartitioned, tableNews, vacatedPartitions } from './table-changes.ts';

/** A source as the input has it, beside what the lake has. */
export interface ComparedSource extends Input {
  readonly change: SourceChange;
  /** The files to load, and the others. */
  readonly fresh: readonly InputFile[];
  readonly same: readonly InputFile[];
  /** How its records change, in words, if they do. */
  readonly news?: string;
  /** Why its readers cannot tell from the change what to build. */
  readonly untraced?: string;
  /** Its readers may come out with other columns. */
  readonly isReloaded: boolean;
}

export interface Comparison {
  readonly lake: Storage;
  readonly earlierName?: string;
  readonly before?: PublishedSource;
  readonly isRefreshed: boolean;
  readonly answer?: GoneAnswer;
  readonly erasing?: ErasedValues;
}

/** Throws for whatever needs an answer, or would lose records. Changes nothing. */
export async function compareSource(input: Input, comparison: Comparison, runtime: Runtime): Promise<ComparedSource> {
  const { source: declared, listing } = input;
  const { before, isRefreshed, erasing } = comparison;
  const isListed = !isHdfs(listing.root);
  if (isListed && !declared.pinned && isMissing(listing) && (!before || declared.whenGone === 'drop'))
    throw missingSourceError(listing);
  const changes = compareFiles(listing, before?.files ?? []);
  // A table is a mirror. Records that the lake kept before the source was one are still asked about.
  const isMirror = declared.pinned && declared.whenGone !== 'keep' && before?.declaration && before.gone.length === 0;
  const answer = isMirror ? 'drop' : comparison.answer;
  const fates = before && fatesOf({ ...input, ...comparison, answer, before, changes });
  const { dropped = [], kept = [], doubts = [], incomparable } = fates ?? {};
  // What an earlier release kept is rows, and those belong to its models.
  const newlyGone = before?.records ? kept : [];
  const gone = goneAfter({ removed: dropped, newlyGone, reloads: false }, before);
  const stores =
    isListed &&
    declared.stored !== false &&
    !runtimeOf(declared) &&
    (formatOf(declared).isParsed || declared.whenGone === 'keep' || gone.length > 0);
  const lost = await lostRecords(comparison);
  if (gone.length > 0 && (lost || !stores)) throw wouldLoseRecords(declared, gone.length, lost);

  const leaving = [...pathsOf(changes.changed), ...changes.emptied, ...dropped];
  const arriving = changes.added.concat(changes.changed);
  const isUndisturbed = !isRefreshed && leaving.length === 0;
  const described = await withOwnFields(
    input,
    before?.declaration,
    { arriving: isUndisturbed ? arriving : undefined, hasGone: gone.length > 0 },
    runtime,
  );
  const reloadOf = (now: Source): string | undefined =>
    isRepartitioned(now, before?.declaration, changes.same)
      ? `${now.name} is loaded again, since its partitions have other values`
      : before && reasonToReload(now, stores, lost, { ...comparison, before });
  const seen = isRefreshed && gone.length === 0 ? undefined : before?.declaration?.seen;
  const surveyed = (files: readonly InputFile[]): Promise<Source> =>
    withSurvey(described, { ...listing, files }, seen, runtime);
  const read = await surveyed(reloadOf(await surveyed([])) ? listing.files : arriving);
  const reload = reloadOf(read);
  if (gone.length > 0 && !hasFilledOtherCase(before?.declaration)) refuseUnsearched(read, read.letterCases?.filled[0]);
  const earlierCases = reload && gone.length === 0 ? undefined : before?.declaration?.letterCases;
  const source = withErased(withLetterCases(read, earlierCases), before?.declaration, erasing);
  const fresh = reload ? listing.files : arriving;
  // A fault in the columns of the files costs no cluster.
  if (fresh.length > 0)
    await withColumns(
      declared,
      { root: listing.root, files: fresh },
      runtime,
      before && source.ownFields && source.fields,
    );
  const comparedBy =
    gone.length > 0 && before?.declaration ? followFields(source, before.declaration, { ...before, gone }) : undefined;
  const removed = reload ? leaving.concat(pathsOf(changes.same)) : leaving;
  const news = isListed
    ? ((erasing && `records of ${source.name} are erased`) ??
      reload ??
      tableNews(input) ??
      describeChanges(source.name, changes, dropped.length))
    : `the driver cannot list ${source.name} on HDFS`;
  const vacated = stores ? undefined : vacatedPartitions(source, before?.declaration, removed);
  const hasLostRows = runtimeOf(source) ? !listing.changed : removed.length > 0 && !vacated;
  const isUntraced = !stores && (formatOf(source).isParsed || !isListed || hasLostRows);
  return {
    source,
    listing,
    fresh,
    same: reload ? [] : changes.same,
    news,
    untraced: erasing
      ? 'no trace of them may stay'
      : isUntraced
        ? source.pinned
          ? `the earlier rows of ${source.name} cannot be told from the others`
          : `the lake has no records of ${source.name} to compare`
        : undefined,
    isReloaded: reload !== undefined,
    change: {
      source,
      earlierName: comparison.earlierName,
      root: originOf(listing),
      location: listing.isSeed ? undefined : listing.foundInstead ? before?.location : listing.location,
      stores,
      reloads: reload !== undefined,
      erases: erasing && true,
      changes: news !== undefined,
      removed,
      vacated,
      newlyGone,
      doubts,
      incomparable,
      arrived: gone.length > 0 ? pathsOf(changes.arrived) : [],
      comparedBy,
    },
  };
}

function reasonToReload(
  source: Source,
  stores: boolean,
  lost: string | undefined,
  { before, isRefreshed }: Comparison & { before: PublishedSource },
): string | undefined {
  const again = `${source.name} is loaded again`;
  if (!before.declaration) return `${again}, since an earlier release kept no records`;
  if (isRefreshed) return `${again}, since --full-refresh was given`;
  if (!isDeepStrictEqual(readingOf(source), readingOf(before.declaration)))
    return `${again}, since its fields, its settings or the way its files are written changed`;
  if (hasFilledOtherCase(source) && !hasFilledOtherCase(before.declaration))
    return `${again}, since a key has come in another letter case, and no earlier record may have both`;
  if (lost) return `${again}, since its stored records are missing or altered`;
  if (stores === Boolean(before.records)) return undefined;
  return `${again}, since its records are ${stores ? 'to be' : 'no longer'} stored`;
}

/** The first stored file that is not as the manifest has it. */
async function lostRecords({ lake, before }: Comparison): Promise<string | undefined> {
  return before?.records && (await surveyFolder(lake, before.records.folder, before.records.parts)).missing[0];
}

function wouldLoseRecords({ name }: Source, files: number, lost: string | undefined): EtlError {
  const records = `The lake has the only records of ${count(files, 'file')} of ${name}`;
  const goingOn = '--full-refresh --gone drop goes on without those records.';
  return lost
    ? new EtlError('damaged-lake', `${records}, and ${lost} is missing or altered.`, {
        hint: `Nothing was changed. Restore that file from a backup. ${goingOn}`,
      })
    : usageError(
        'records-not-kept',
        `${records}, and would store them no more.`,
        `Nothing was changed. Undo that change. ${goingOn}`,
      );
}

function describeChanges(
  source: string,
  { added, changed, emptied }: FileChanges,
  dropped: number,
): string | undefined {
  const counts = { 'new file': added.length, 'changed file': changed.length + emptied.length, 'dropped file': dropped };
  const parts = Object.entries(counts).flatMap(([noun, amount]) => (amount > 0 ? count(amount, noun) : []));
  return parts.length > 0 ? `${source} has ${parts.join(' and ')}` : undefined;
}
