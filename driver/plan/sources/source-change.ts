import type { Manifest } from '../../lake/manifest.ts';
import { type Part, type PublishedSource, partsWith } from '../../lake/published-source.ts';
import type { InputFile } from '../../sources/listing.ts';
import type { Plan, SourceChange } from '../plan.ts';

// What a plan's change to a source comes to. Pure.

/** Smaller parts are merged, once there are so many of them. */
const SMALL_PART_BYTES = 16 * 1024 ** 2;
const MOST_SMALL_PARTS = 24;

/** The files that have left the input, and whose records stay. A digest does not outlast a change of the fields, or an erasure. */
export function goneAfter(
  { removed, newlyGone, reloads, erases }: Pick<SourceChange, 'removed' | 'newlyGone' | 'reloads' | 'erases'>,
  before: PublishedSource | undefined,
): PublishedSource['gone'] {
  const [isRemoved, isNew] = [new Set(removed), new Set(newlyGone)];
  const leaving = before?.files.filter(([path]) => isNew.has(path)).map((file) => [...file, null] as const) ?? [];
  return [...(before?.gone ?? []), ...leaving]
    .filter(([path]) => !isRemoved.has(path))
    .map(([path, size, version, digest]) => [path, size, version, reloads || erases ? null : digest]);
}

/** The files in the input whose records stay as they are. */
function sameAfter(
  { removed, newlyGone }: SourceChange,
  before: PublishedSource | undefined,
): PublishedSource['files'] {
  const leaving = new Set(removed.concat(newlyGone));
  return before?.declaration ? before.files.filter(([path]) => !leaving.has(path)) : [];
}

/** Whether the source has records of any file that this run does not load. */
export function hasOtherFiles({ removed }: SourceChange, before: PublishedSource | undefined): boolean {
  const isRemoved = new Set(removed);
  return before?.declaration !== undefined && [...before.files, ...before.gone].some(([path]) => !isRemoved.has(path));
}

/** Whether any stored record stays. */
export function keepsRecords(change: SourceChange, before: PublishedSource | undefined): boolean {
  return change.stores && Boolean(before?.records?.parts.length) && hasOtherFiles(change, before);
}

/** The stored parts that the run replaces: those that hold records to remove or to reshape, and small ones to merge. */
export function replacedParts(change: SourceChange, before: PublishedSource | undefined): Part[] {
  const { parts = [] } = before?.records ?? {};
  if (change.reloads || change.erases || !keepsRecords(change, before)) return parts;
  const small = parts.filter(({ size }) => size < SMALL_PART_BYTES);
  const merged = change.changes && small.length >= MOST_SMALL_PARTS ? small : [];
  return [...new Set([...partsWith(parts, change.removed), ...merged])];
}

/** The source as the manifest has it afterwards, but for its new parts, its counts and its rejects. */
export function sourceAfter(
  change: SourceChange,
  before: PublishedSource | undefined,
  loaded: readonly InputFile[],
  runId: string,
): PublishedSource {
  const { source, root, location, comparedBy } = change;
  const isRemoved = new Set(change.removed);
  return {
    tally: { read: 0, kept: 0, filtered: 0, duplicate: 0, rejected: 0 },
    rejects: [],
    ...before,
    root,
    location,
    version: change.changes || !before ? runId : before.version,
    declaration: source,
    files: sameAfter(change, before).concat(loaded.map(({ path, size, version }) => [path, size, version])),
    gone: goneAfter(change, before),
    incomparable: change.incomparable?.filter(([path]) => !isRemoved.has(path)),
    comparedBy,
  };
}

/** The lake's sources that the plan leaves alone. */
export function otherSources(
  { sources, forgottenSources }: Plan,
  manifest: Manifest | undefined,
): [string, PublishedSource][] {
  const changed = [...forgottenSources, ...sources.map(({ earlierName }) => earlierName)];
  return Object.entries(manifest?.sources ?? {}).filter(([name]) => !changed.includes(name));
}
