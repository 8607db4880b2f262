// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- for projects that do not include this folder
/// <reference path="./unbzip2-stream.d.ts" />
import { CHUNK_BYTES, type Chunks } from './file-bytes.ts';

// No compressed block is longer, so the decoder never has to wait within one.
const LOOKAHEAD_BYTES = 1024 ** 2;

/** A block at a time. The library's own stream decodes all that it has at once, which a bomb turns into gigabytes. */
export async function* bzip2(chunks: Chunks): Chunks {
  const { default: decoder } = await import('unbzip2-stream/lib/bzip2.js');
  const { default: bitIterator } = await import('unbzip2-stream/lib/bit_iterator.js');
  const waiting: Buffer[] = [];
  let received = 0;
  let bits: ReturnType<typeof bitIterator> | undefined;
  let work = new Int32Array(0);
  let crc: number | null = null;

  function nextBuffer(): Buffer {
    const next = waiting.shift();
    if (!next) throw new Error('unexpected end of file');
    return next;
  }

  function* decodeUntil(bytesLeft: number): Iterable<Buffer> {
    bits ??= bitIterator(nextBuffer);
    while (received - bits.bytesRead > bytesLeft) {
      if (crc === null) work = new Int32Array(100_000 * decoder.header(bits));
      const full: Buffer[] = [];
      let chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      let length = 0;
      const onByte = (byte: number): void => {
        chunk[length++] = byte;
        if (length < CHUNK_BYTES) return;
        full.push(chunk);
        [chunk, length] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
      };
      crc = decoder.decompress(bits, onByte, work, work.length, crc ?? 0);
      yield* full;
      if (length > 0) yield chunk.subarray(0, length);
    }
  }

  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    waiting.push(chunk);
    received += chunk.length;
    yield* decodeUntil(LOOKAHEAD_BYTES);
  }
  yield* decodeUntil(0);
  if (crc !== null) throw new Error('unexpected end of file');
}
