import { gunzipSync } from 'node:zlib';
import { decompress } from 'fzstd';
import pMap from 'p-map';
import type { Context } from '../../common/context';
import type { LakeFile } from '../../lake/published-source';
import { storedBytes } from '../../sources/unpack/file-bytes';
import type { Storage } from '../../storage/storage';

const PARALLEL_FILES = 4;
const COMPRESSORS = { GZIP: (bytes: Uint8Array) => gunzipSync(bytes), ZSTD: (bytes: Uint8Array) => decompress(bytes) };

/** How many rows of these Parquet files have each of the values. It reads that column alone. */
export async function countMatches(
  lake: Storage,
  files: readonly LakeFile[],
  column: string,
  values: readonly string[],
  context: Context,
): Promise<number[]> {
  const { parquetRead } = await import('hyparquet');
  const counts = new Map(values.map((value) => [value, 0]));
  let done = 0;
  const countIn = async ({ key, size }: LakeFile): Promise<void> => {
    context.signal.throwIfAborted();
    const bytes = storedBytes(lake, { path: key, size, version: '' }, context);
    await parquetRead({
      file: {
        byteLength: size,
        slice: async (start, end = size) => new Uint8Array(await bytes.read(start, end)).buffer,
      },
      columns: [column],
      compressors: COMPRESSORS,
      onChunk({ columnData }) {
        for (const value of columnData) {
          const seen = value === null ? undefined : counts.get(String(value));
          if (seen !== undefined) counts.set(String(value), seen + 1);
        }
      },
    });
    context.emit({ type: 'progress', task: 'Counting', done: ++done, total: files.length });
  };
  await pMap(files, countIn, { concurrency: PARALLEL_FILES });
  return values.map((value) => counts.get(value) ?? 0);
}
