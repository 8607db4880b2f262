import { groupBy } from '../../common/batches.ts';
import { folderValues } from '../../common/folder-values.ts';
import type { PinnedTable } from '../../pipeline/sources/pinned-table.ts';
import { type Source, columnType } from '../../pipeline/sources/source.ts';
import type { FileSet } from '../../pipeline/pipeline.ts';
import type { LoadJob, PartitionValues } from '../../script/job.ts';
import { renderTemplate } from '../../script/templates.ts';

/** For a table that is read as files: gives the values of each partition that a file is in. */
export function partitionsOf({ partitionBy = [], folders }: PinnedTable): (path: string) => PartitionValues[] {
  const byFolder = groupBy(folders ?? [], ([folder]) => folder);
  const valuesIn = (folder: string): PartitionValues[] => (byFolder.get(folder) ?? []).map(([, values]) => values);
  return (path) => (folders ? foldersAbove(path).flatMap(valuesIn) : [valuesInPath(path, partitionBy)]);
}

export function foldersAbove(path: string): string[] {
  const names = path.split('/');
  return names.map((_, count) => names.slice(0, count).join('/'));
}

export function valuesInPath(path: string, names: readonly string[]): PartitionValues {
  const values = new Map(Array.from(folderValues(path), ([name, value]) => [name.toLowerCase(), value]));
  return names.map((name) => values.get(name.toLowerCase()) ?? null);
}

/** The load, with what the catalog says of each file's partition beside its fields. */
export function withPartitionValues(
  job: LoadJob,
  { source: { pinned, partitionFields }, files }: { readonly source: Source; readonly files: FileSet['files'] },
): LoadJob {
  if (!pinned || !partitionFields) return job;
  const partitions = partitionsOf(pinned);
  const lines = files.flatMap(({ path }) =>
    partitions(path).map((_values) => JSON.stringify({ _file: path, _values })),
  );
  const keys = partitionFields.map((field, index) => ({
    name: field.name,
    value: `try_cast(_values[${index}] as ${columnType(field)})`,
    problem: `its partition's ${field.name} is no ${field.type}`,
  }));
  const view: LoadJob['view'] = (lists) =>
    job.view(lists) + renderTemplate('partition-values', { keys, path: lists.addLines(lines) });
  return { ...job, view, count: undefined };
}
