import { gunzipSync } from 'node:zlib';
import { decompress } from 'fzstd';
import type { Context } from '../common/context.ts';
import type { Storage } from '../storage/storage.ts';
import { storedBytes } from './unpack/file-bytes.ts';

const COMPRESSORS = { GZIP: (bytes: Uint8Array) => gunzipSync(bytes), ZSTD: (bytes: Uint8Array) => decompress(bytes) };

/** Reads one column of a Parquet file, and no other. */
export async function readColumn(
  storage: Storage,
  { key, size }: { readonly key: string; readonly size: number },
  column: string,
  context: Context,
  take: (value: unknown) => void,
): Promise<void> {
  const { parquetRead } = await import('hyparquet');
  const bytes = storedBytes(storage, { path: key, size, version: '' }, context);
  await parquetRead({
    file: { byteLength: size, slice: async (start, end = size) => new Uint8Array(await bytes.read(start, end)).buffer },
    columns: [column],
    compressors: COMPRESSORS,
    onChunk({ columnData }) {
      for (const value of columnData) take(value);
    },
  });
}
