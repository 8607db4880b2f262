import { isUtf8 } from 'node:buffer';
import { EtlError } from '../../common/errors.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { MOST_SWELLING, unpackedLimit } from '../limits.ts';
import { baseName, isPackedName } from '../names.ts';
import { ByteReader } from '../unpack/byte-reader.ts';
import { DECOMPRESSORS, type Packing, packingOf } from '../unpack/decompress.ts';
import { CHUNK_BYTES, type Chunks, type FileBytes, chunksOf } from '../unpack/file-bytes.ts';
import { endsWithBlock } from '../unpack/hadoop.ts';
import type { Route } from './syntax.ts';
import { syntaxOf } from './syntaxes.ts';

const SPARK_CODECS = new Map<string, Packing>([
  ['.gz', 'gzip'],
  ['.bz2', 'bzip2'],
  ['.deflate', 'deflate'],
  ['.snappy', 'Hadoop snappy'],
  ['.lz4', 'Hadoop lz4'],
]);

/** Spark passes over some names in silence, and Hadoop cannot make a path of others. */
export function sparkCanAddress(path: string): boolean {
  // eslint-disable-next-line no-control-regex
  return !/^[_.]/.test(baseName(path)) && !/[:\x00-\x1f]|(^|\/)\.{0,2}\//.test(path);
}

export function sparkCanOpen(path: string): boolean {
  return (
    sparkCanAddress(path) &&
    (!isPackedName(path) || (sparkCodec(path) !== undefined && !/\.(tar|zip)\.\w+$/i.test(path)))
  );
}

/** By a text file's first bytes. What they do not show, Spark reports later. */
export async function routeText(
  source: Source,
  path: string,
  file: FileBytes,
  isLocal: boolean,
): Promise<Route | undefined> {
  const head = await headAsSparkSeesIt(path, file, isLocal);
  if (!head || packingOf(head) || head.includes(0)) return undefined;
  const lines = head.subarray(0, head.lastIndexOf('\n') + 1 || head.length);
  if (!isUtf8(lines)) return undefined;
  return syntaxOf(source).route(lines.toString().replace(/^\ufeff/, ''), source, path);
}

function sparkCodec(path: string): Packing | undefined {
  return SPARK_CODECS.get(path.slice(path.lastIndexOf('.')));
}

/** Other formats share these extensions, and Hadoop takes a file that is cut short for a whole one. */
export function mayBeHadoopBlocks(path: string): boolean {
  return /\.(snappy|lz4)$/.test(path);
}

/** Undefined if Spark would fail on it: damaged compression stops the whole job. */
async function headAsSparkSeesIt(path: string, file: FileBytes, isLocal: boolean): Promise<Buffer | undefined> {
  const codec = sparkCodec(path);
  const decompress = codec && DECOMPRESSORS[codec];
  if (!decompress) return file.read(0, CHUNK_BYTES);
  const reader = new ByteReader(decompress(chunksOf(file)));
  try {
    const head = await reader.peek(CHUNK_BYTES);
    if (isLocal && codec !== 'bzip2') await checkWhole(reader.rest(), file.size);
    if (!isLocal && mayBeHadoopBlocks(path) && !(await endsWithBlock(file))) return undefined;
    if (codec === 'bzip2' && !endsAsBzip2(await file.read(Math.max(0, file.size - 11), file.size))) return undefined;
    return head.subarray(0, CHUNK_BYTES);
  } catch (error) {
    if (error instanceof EtlError) throw error;
    return undefined;
  } finally {
    await reader.close();
  }
}

async function checkWhole(chunks: Chunks, packedBytes: number): Promise<void> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > unpackedLimit(packedBytes) && bytes > MOST_SWELLING * packedBytes) throw new Error('too large');
  }
}

// The end mark and a 32-bit checksum, padded to a whole byte. Reading it all, as for gzip, would take too long.
function endsAsBzip2(tail: Buffer): boolean {
  const bits = BigInt(`0x${tail.toString('hex')}`);
  return [32n, 33n, 34n, 35n, 36n, 37n, 38n, 39n].some(
    (shift) => BigInt.asUintN(48, bits >> shift) === 0x177245385090n,
  );
}
