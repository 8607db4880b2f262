import pMap from 'p-map';
import { RECORDS } from '../../lake/layout.ts';
import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import { type LakeFile, type Part, type PublishedSource, partKey } from '../../lake/published-source.ts';
import type { LetterCases, Source } from '../../pipeline/sources/source.ts';
import type { Twins } from '../../plan/sources/moves.ts';
import { loadOf } from '../../plan/plan.ts';
import { otherSources, replacedParts, sourceAfter } from '../../plan/sources/source-change.ts';
import { formatOf } from '../../sources/formats.ts';
import { letterCasesIn, withLetterCases } from '../../sources/letter-cases.ts';
import { rangesOf } from '../../sources/load/part-ranges.ts';
import { storedBytes } from '../../sources/unpack/file-bytes.ts';
import { carryName } from '../attempts/carries.ts';
import type { LoadOutput } from '../attempts/load-output.ts';
import { tallies } from '../audit/tallies.ts';
import type { Execution } from '../execution.ts';
import { gatherRejects } from './gather-rejects.ts';
import { type Move, movesOfRejects, targets } from './moves.ts';

/** What a publish does for the sources. */
export interface SourcesPublish {
  readonly sources: Manifest['sources'];
  readonly moves: readonly Move[];
}

const PARALLEL_FOOTERS = 16;

/** Each source as the manifest will have it, and the moves that put its new records and rejects in place. */
export async function publishSources(run: Execution): Promise<SourcesPublish> {
  const { plan, manifest } = run;
  const { runId } = run.record.current;
  const sources = new Map(otherSources(plan, manifest));
  const moves: Move[][] = [];
  const counts = tallies(run);
  for (const change of plan.sources) {
    const { name } = change.source;
    const [before, load] = [publishedSource(manifest, change.earlierName), loadOf(plan, name)];
    const output = load && run.loaded.get(load.name);
    // Its readers needed no build after all.
    if (load && !output && before) {
      sources.set(name, before);
      continue;
    }
    const after = sourceAfter(change, before, load?.files ?? [], runId);
    const folder = before?.records?.folder ?? freeFolder(name, manifest);
    const written = change.stores ? [output, run.loaded.get(carryName(name))].flatMap((one) => one?.records ?? []) : [];
    const parts = await describeParts(run, change.source, written, folder);
    const replaced = new Set(replacedParts(change, before));
    const staying = before?.records?.parts.filter((part) => !replaced.has(part)) ?? [];
    const { kept = [], fresh = [] } = await gatherRejects(run, change, load);
    const rejectMoves = movesOfRejects(name, fresh, run.format.isReadByFolder ? '' : `-${runId}`);
    moves.push(
      parts.map(({ move }) => move),
      rejectMoves,
    );
    sources.set(name, {
      ...after,
      declaration: withLetterCases(change.source, output && letterCasesOf(change.source, output)),
      gone: output && change.arrived.length > 0 ? withDigests(after.gone, output.twins) : after.gone,
      records: change.stores ? { folder, parts: [...staying, ...parts.map(({ part }) => part)] } : undefined,
      tally: Object.hasOwn(counts, name) ? (counts[name] ?? after.tally) : after.tally,
      rejects: [...kept, ...targets(rejectMoves)],
    });
  }
  return { sources: Object.fromEntries(sources), moves: moves.flat() };
}

function letterCasesOf(source: Source, { keys, headers }: LoadOutput): LetterCases | undefined {
  return letterCasesIn(source, [...keys.records, ...headers], formatOf(source).keys?.(source));
}

async function describeParts(
  { lake, record, runtime }: Execution,
  source: Source,
  files: readonly LakeFile[],
  folder: string,
): Promise<{ part: Part; move: Move }[]> {
  const describe = async ({ key, size }: LakeFile, index: number): Promise<{ part: Part; move: Move }[]> => {
    const ranges = await rangesOf(storedBytes(lake, { path: key, size, version: '' }, runtime.context), source);
    const to = partKey(folder, `${record.current.runId}-${index}`);
    return ranges ? [{ part: { key: to, size, ...ranges }, move: { from: key, to, size } }] : [];
  };
  return (await pMap(files, describe, { concurrency: PARALLEL_FOOTERS })).flat();
}

/** A source that was renamed still has the folder of its first name. */
function freeFolder(name: string, manifest: Manifest | undefined): string {
  const folder = `${RECORDS}/${name}`;
  return Object.values(manifest?.sources ?? {}).some(({ records }) => records?.folder === folder)
    ? freeFolder(`${name}-2`, manifest)
    : folder;
}

/** A file that the load reports no digest of has no records. */
function withDigests(gone: PublishedSource['gone'], twins: readonly Twins[]): PublishedSource['gone'] {
  const found = new Map(twins.flatMap((twin) => twin.gone.map((path) => [path, twin.digest])));
  return gone.map(([path, size, version, digest]) => [path, size, version, digest ?? found.get(path) ?? '']);
}
