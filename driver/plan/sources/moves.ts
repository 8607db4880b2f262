import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import { askAbout } from './gone-files.ts';
import { type Build, type Plan, changeOf } from '../plan.ts';
import { goneAfter } from './source-change.ts';

/** Files with the same records, as a load found them. */
export interface Twins {
  readonly digest: string;
  /** An empty path stands for all those together that had no digest. */
  readonly gone: readonly string[];
  /** How many of the files that came have them. */
  readonly arrived: number;
}

/**
 * The plan, given what its loads have found: the one thing that cannot be known beforehand is which files have moved.
 * Their old records go. Throws if a file that is in doubt has not moved. Pure.
 */
export function withMoves(
  plan: Plan,
  manifest: Manifest | undefined,
  twinsOf: (load: string) => readonly Twins[] | undefined,
): Plan {
  const moves = new Map<string, string[]>();
  for (const load of plan.loads) {
    const [change, twins] = [changeOf(plan, load.source.name), twinsOf(load.name)];
    const before = publishedSource(manifest, change.earlierName);
    if (!twins?.length && !(twins && change.doubts.length > 0)) continue;
    // One that came stands for one that is gone: for one in doubt before any other, and then for the last to go.
    const rank = new Map([
      ...change.newlyGone.map((path) => [path, 1] as const),
      ...change.doubts.map(({ path }) => [path, 2] as const),
    ]);
    const byRank = (a: string, b: string): number => (rank.get(b) ?? 0) - (rank.get(a) ?? 0) || (a < b ? -1 : 1);
    const moved = new Set(twins.flatMap(({ gone, arrived }) => gone.toSorted(byRank).slice(0, arrived)));
    if (moved.delete(''))
      for (const [path, , , digest] of goneAfter(change, before)) if (digest === null) moved.add(path);
    const hasRecords = new Set([
      ...twins.flatMap(({ gone }) => gone),
      ...(before?.gone.flatMap(([path, , , digest]) => (digest ? path : [])) ?? []),
    ]);
    const removed = new Set(change.removed);
    const doubts = change.doubts.filter(({ path }) => hasRecords.has(path) && !moved.has(path) && !removed.has(path));
    if (before && doubts.length > 0) throw askAbout({ source: load.source, listing: load }, before, doubts);
    for (const path of removed) moved.delete(path);
    if (moved.size > 0) moves.set(load.source.name, [...moved]);
  }
  if (moves.size === 0) return plan;
  const reliesOnGrowth = ({ mode, model, reach }: Build): boolean =>
    mode === 'recent' ? model.sources.some((source) => moves.has(source)) : moves.has(reach?.grown ?? '');
  return {
    ...plan,
    bytes: Math.max(plan.bytes, ...plan.builds.map(({ bytes }) => bytes)),
    sources: plan.sources.map((change) => ({
      ...change,
      removed: change.removed.concat(moves.get(change.source.name) ?? []),
    })),
    builds: plan.builds.map((build) => (reliesOnGrowth(build) ? { ...build, mode: 'whole', reach: undefined } : build)),
  };
}
