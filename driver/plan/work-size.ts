import { posix } from 'node:path';
import { type Manifest, publishedModel } from '../lake/manifest.ts';
import type { LakeFile } from '../lake/published-source.ts';
import type { FileSet, Model } from '../pipeline/pipeline.ts';
import { STRATEGIES, type Way, partialBy } from '../script/strategies/strategies.ts';
import { isPackedName } from '../sources/names.ts';
import type { Plan } from './plan.ts';

// Estimates that size Spark. One that is wrong costs time, and changes no row.

const UNPACKED_TIMES = 10;
/** Late events can touch any number of partitions, so a run on a large lake is never sized as a small one. */
const LEAST_SHARE = 1 / 16;

/** How much text the files hold. */
export function plainBytes(files: FileSet['files']): number {
  const isPacked = (path: string): boolean =>
    isPackedName(path) ? !/\.tar$/i.test(path) : /\.(parquet|parq|pq)$/i.test(path);
  return files.reduce((sum, file) => sum + file.size * (isPacked(file.path) ? UNPACKED_TIMES : 1), 0);
}

/** How much text the builds stand for: all that is behind the lake, or the new files and one large partition. */
export function workBytes(
  { builds, loads }: Pick<Plan, 'builds' | 'loads'>,
  lakeBytes: number,
  manifest: Manifest | undefined,
): number {
  const shares = builds.map(({ model, mode }) => {
    const folders = new Map<string, number>();
    for (const { key, size } of publishedModel(manifest, model)?.files ?? [])
      folders.set(posix.dirname(key), (folders.get(posix.dirname(key)) ?? 0) + size);
    const sizes = [...folders.values()];
    const total = sizes.reduce((sum, size) => sum + size, 0);
    return STRATEGIES[mode].shareWritten(total > 0 ? sizes.reduce((most, size) => Math.max(most, size)) / total : 1);
  });
  const newBytes = plainBytes(loads.flatMap(({ files }) => files));
  return Math.min(lakeBytes, Math.ceil(newBytes + lakeBytes * Math.max(LEAST_SHARE, ...shares)));
}

const CHEAP_TO_COPY_BYTES = 256 * 1024 ** 2;
const TINY_FILE_BYTES = 256 * 1024;
const MANY_FILES = 32;

const PERIOD = /(^|_)(year|quarter|month|week|day|date|dt|ds|hour)(_|$)/i;

/**
 * By what the model wrote last time. At its first build it is taken to have them if a copy costs little, unless its
 * partitions are periods, of which there are few.
 */
export function expectsTinyFiles(
  build: Way & { readonly model: Model },
  bytesBehind: number,
  manifest: Manifest | undefined,
): boolean {
  const { partitionBy } = build.model;
  const files = publishedModel(manifest, build.model)?.files;
  if (partitionBy.length === 0 || partialBy(build)) return false;
  return files
    ? areTiny(files)
    : bytesBehind < CHEAP_TO_COPY_BYTES && !partitionBy.every((column) => PERIOD.test(column));
}

export function areTiny(files: readonly LakeFile[]): boolean {
  return files.length >= MANY_FILES && files.reduce((sum, file) => sum + file.size, 0) < files.length * TINY_FILE_BYTES;
}
