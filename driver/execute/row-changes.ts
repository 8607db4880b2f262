import { type PublishedFile, type PublishedModel, digestsOf } from '../lake/manifest.ts';
import { partitionValues } from '../lake/partition-path.ts';
import type { Build } from '../plan/plan.ts';
import type { PartitionValues } from '../script/job.ts';
import { partialBy } from '../script/strategies/strategies.ts';
import type { ModelOutput, ModelResult } from './attempts/model-output.ts';

export interface RowChanges {
  /** Published files that stay as they are. */
  readonly kept: PublishedFile[];
  /** Files of the output that are to be published. */
  readonly fresh: PublishedFile[];
  /** The values, as JSON, of each partition that needs a folder of its own in the output and has none. */
  readonly unwritten: string[];
}

/** Compares a build's partitions with the published ones, by their digests. Pure. */
export function rowChanges(build: Build, output: ModelOutput, published: PublishedModel | undefined): RowChanges {
  const old = published?.files ?? [];
  const known = digestsOf(build.keepsFiles ? old : []);
  const same = new Set<string | undefined>();
  const changed = new Map<string, string | undefined>();
  const idOf = (key: string): string => JSON.stringify(partitionValues(key, build.model.partitionBy.length));
  const written = new Set(output.files.map(({ key }) => idOf(key)));
  const seen = new Set<string>();
  const unwritten: string[] = [];
  for (const { values, digest } of output.partitions) {
    const id = JSON.stringify(values);
    if (digest && known.has(digest)) same.add(digest);
    else changed.set(id, digest);
    // Values that differ only in bytes that are not UTF-8 come to one folder.
    if (seen.has(id) || (changed.has(id) && !written.has(id))) unwritten.push(id);
    seen.add(id);
  }
  const isReplaced = replacedBy(build, output);
  return {
    kept: old.filter((file) => same.has(file.digest) || !isReplaced(file)),
    fresh: output.files.flatMap((file) => {
      const id = idOf(file.key);
      return changed.has(id) || same.size === 0 ? { ...file, digest: changed.get(id) } : [];
    }),
    unwritten,
  };
}

/** Whether publishing would leave the model with the rows that it has, even if its files are written again. */
export function hasSameRows(build: Build, output: ModelOutput, published: PublishedModel | undefined): boolean {
  if (!published || JSON.stringify(output.columns) !== JSON.stringify(published.columns)) return false;
  if (published.partitionBy.join().toLowerCase() !== build.model.partitionBy.join().toLowerCase()) return false;
  const before = new Set(published.files.filter(replacedBy(build, output)).map(({ digest }) => digest));
  const after = output.partitions;
  if (after.length === 0 && output.rows > 0) return false;
  return before.size === after.length && after.every(({ digest }) => digest && before.has(digest));
}

/** Whether a build replaces the partition that has these values. */
export function touchedBy(build: Build, output: ModelResult): (values: PartitionValues) => boolean {
  const places = partialBy(build)?.map((column) => build.model.partitionBy.indexOf(column));
  const touched = new Set(output.touched.map((values) => JSON.stringify(values)));
  return (values) => !places || touched.has(JSON.stringify(places.map((place) => values[place])));
}

function replacedBy(build: Build, output: ModelResult): (file: PublishedFile) => boolean {
  const touched = touchedBy(build, output);
  return ({ key }) => !partialBy(build) || touched(partitionValues(key, build.model.partitionBy.length));
}
