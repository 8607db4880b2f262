import { createRequire } from 'node:module';
import { Readable, pipeline } from 'node:stream';
import { createGunzip, createInflate } from 'node:zlib';
import { bzip2 } from './bzip2.ts';
import { CHUNK_BYTES, type Chunks } from './file-bytes.ts';
import { hadoopLz4, hadoopSnappy } from './hadoop.ts';
import { zstd } from './zstd.ts';

const MAGIC = [
  ['gzip', /^1f8b/],
  ['bzip2', /^425a683[1-9](314159265359|177245385090)/],
  ['zstd', /^(28b52ffd|5.2a4d18)/],
  ['xz', /^fd377a585a00/],
  ['zip', /^504b(0304|0506|0708)/],
  ['7z', /^377abcaf271c/],
  ['rar', /^526172211a07/],
  ['lz4', /^04224d18/],
  ['snappy', /^(ff060000734e61507059|82534e4150505900)/],
] as const;

// Hadoop's own formats have no mark, so these go by their extension and by a start that could be theirs.
const HADOOP = [
  ['deflate', /\.deflate$/i, /^78(01|5e|9c|da)/],
  ['Hadoop snappy', /\.snappy$/i, /^0[0-4]/],
  ['Hadoop lz4', /\.lz4$/i, /^0[0-4]/],
] as const;

export type Packing = (typeof MAGIC | typeof HADOOP)[number][0] | 'tar';

/** Enough for `packingOf`. */
export const MAGIC_BYTES = 512;

/** Names lie, so the bytes decide. */
export function packingOf(head: Buffer, name = ''): Packing | undefined {
  if (head[511] === 0 && head.toString('latin1', 257, 262) === 'ustar') return 'tar';
  const start = head.toString('hex', 0, 10);
  const marked = MAGIC.find(([, pattern]) => pattern.test(start));
  return (marked ?? HADOOP.find(([, extension, pattern]) => extension.test(name) && pattern.test(start)))?.[0];
}

export const DECOMPRESSORS: Partial<Record<Packing, (chunks: Chunks) => Chunks>> = {
  gzip,
  bzip2,
  zstd,
  xz,
  deflate,
  'Hadoop snappy': hadoopSnappy,
  'Hadoop lz4': hadoopLz4,
};

/** An error in `chunks` comes out of the stream that is returned. */
export function through<T extends NodeJS.WritableStream>(chunks: Chunks, stream: T): T {
  pipeline(Readable.from(chunks, { objectMode: false }), stream, () => undefined);
  return stream;
}

function gzip(chunks: Chunks): Chunks {
  return through(chunks, createGunzip({ chunkSize: CHUNK_BYTES }));
}

async function* deflate(chunks: Chunks): Chunks {
  let packedBytes = 0;
  const counted = async function* (): Chunks {
    for await (const chunk of chunks) {
      packedBytes += chunk.length;
      yield chunk;
    }
  };
  const stream = through(counted(), createInflate({ chunkSize: CHUNK_BYTES }));
  yield* stream;
  // Unlike gzip's, this decoder stops at the end of the first stream without a word.
  if (stream.bytesWritten < packedBytes) throw new Error('more follows its end');
}

async function* xz(chunks: Chunks): Chunks {
  // This package is bundled so that `import` finds no names in it.
  const { XzReadableStream } = createRequire(import.meta.url)('xz-decompress') as typeof import('xz-decompress');
  const input = Readable.toWeb(Readable.from(chunks, { objectMode: false }), { strategy: { highWaterMark: 1 } });
  for await (const chunk of new XzReadableStream(input) as AsyncIterable<Uint8Array>) yield Buffer.from(chunk);
}
