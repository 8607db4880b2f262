import { type ByteReader, eachPart } from './byte-reader.ts';
import type { Chunks } from './file-bytes.ts';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const LARGEST_WINDOW_BYTES = 128 * 1024 ** 2;
const RUN_OF_ONE_BYTE = 1;

export function zstd(chunks: Chunks): Chunks {
  return eachPart(chunks, frame);
}

let hashes: ReturnType<typeof import('xxhash-wasm').default> | undefined;

/** RFC 8878, 3.1. The library checks no checksum, and does not say where a frame ends, so it is fed a block at a time. */
async function* frame(reader: ByteReader): Chunks {
  const magic = await reader.take(4);
  if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC)
    return void (await reader.take((await reader.take(4)).readUInt32LE()));
  if (magic.readUInt32LE() !== FRAME_MAGIC) throw new Error('more follows its end');
  const { header, hasChecksum } = await frameHeader(reader);
  const { Decompress } = await import('fzstd');
  const hash = (await (hashes ??= (await import('xxhash-wasm')).default())).create64();
  const ready: Buffer[] = [];
  const stream = new Decompress((bytes) => ready.push(Buffer.from(bytes)));
  stream.push(Buffer.concat([magic, header]));
  for (let isLast = false; !isLast;) {
    const start = await reader.take(3);
    const bits = start.readUIntLE(0, 3);
    isLast = (bits & 1) === 1;
    const content = await reader.take(((bits >> 1) & 3) === RUN_OF_ONE_BYTE ? 1 : bits >> 3);
    const checksum = await reader.take(isLast && hasChecksum ? 4 : 0);
    stream.push(Buffer.concat([start, content, checksum]), isLast);
    for (const bytes of ready) hash.update(bytes);
    if (checksum.length > 0 && checksum.readUInt32LE() !== Number(BigInt.asUintN(32, hash.digest())))
      throw new Error('its checksum is wrong');
    yield* ready.splice(0);
  }
}

async function frameHeader(reader: ByteReader): Promise<{ header: Buffer; hasChecksum: boolean }> {
  const flags = (await reader.take(1)).readUInt8();
  const isOneSegment = (flags & 0x20) !== 0;
  const window = await reader.take(isOneSegment ? 0 : 1);
  const dictionary = await reader.take([0, 1, 2, 4][flags & 3] ?? 0);
  const size = await reader.take([Number(isOneSegment), 2, 4, 8][flags >> 6] ?? 0);
  const windowBytes = isOneSegment
    ? size.readUIntLE(0, Math.min(size.length, 6))
    : 2 ** (10 + (window.readUInt8() >> 3));
  if (windowBytes > LARGEST_WINDOW_BYTES) throw new Error('its window is over 128 MB: compress it without --long');
  return { header: Buffer.concat([Buffer.of(flags), window, dictionary, size]), hasChecksum: (flags & 4) !== 0 };
}
