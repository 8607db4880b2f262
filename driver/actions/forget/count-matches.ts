import pMap from 'p-map';
import type { Context } from '../../common/context.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import { readColumn } from '../../sources/parquet-column.ts';
import type { Storage } from '../../storage/storage.ts';

const PARALLEL_FILES = 4;

/** How many rows of these Parquet files have each of the values. It reads that column alone. */
export async function countMatches(
  lake: Storage,
  files: readonly LakeFile[],
  column: string,
  values: readonly string[],
  context: Context,
): Promise<number[]> {
  const counts = new Map(values.map((value) => [value, 0]));
  let done = 0;
  const countIn = async (file: LakeFile): Promise<void> => {
    context.signal.throwIfAborted();
    await readColumn(lake, file, column, context, (value) => {
      const text = value === null ? undefined : `${value as string | bigint}`;
      if (text !== undefined && counts.has(text)) counts.set(text, (counts.get(text) ?? 0) + 1);
    });
    context.emit({ type: 'progress', task: 'Counting', done: ++done, total: files.length });
  };
  await pMap(files, countIn, { concurrency: PARALLEL_FILES });
  return values.map((value) => counts.get(value) ?? 0);
}
