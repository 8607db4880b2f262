import { type ByteReader, eachPart } from './byte-reader.ts';
import type { Chunks, FileBytes } from './file-bytes.ts';

// Each block is its plain size and then its compressed pieces, each after its own size.

/** Hadoop writes blocks of 256 KB unless it is told otherwise. */
const USUAL_PIECE_BYTES = 320 * 1024;
const LARGEST_BLOCK_BYTES = 64 * 1024 ** 2;

export async function* hadoopSnappy(chunks: Chunks): Chunks {
  const { uncompressSync } = await import('snappy');
  yield* eachPart(chunks, (reader) => block(reader, (piece) => Buffer.from(uncompressSync(piece))));
}

export async function* hadoopLz4(chunks: Chunks): Chunks {
  const { uncompressSync } = await import('lz4-napi');
  const decode = (piece: Buffer, room: number): Buffer => {
    const size = Buffer.alloc(4);
    size.writeUInt32LE(room);
    return uncompressSync(Buffer.concat([size, piece]));
  };
  yield* eachPart(chunks, (reader) => block(reader, decode));
}

async function* block(reader: ByteReader, decode: (piece: Buffer, room: number) => Buffer): Chunks {
  const takeSize = async (): Promise<number> => {
    const size = (await reader.take(4)).readUInt32BE();
    if (size > LARGEST_BLOCK_BYTES) throw new Error('a block is larger than 64 MB');
    return size;
  };
  for (let room = await takeSize(); room > 0;) {
    const plain = decode(await reader.take(await takeSize()), room);
    room -= plain.length;
    if (room < 0) throw new Error('a block has the wrong size');
    yield plain;
  }
}

/** Whether the size of some piece reaches exactly to the file's end. That takes one request, where the blocks would take one each. */
export async function endsWithBlock(file: FileBytes): Promise<boolean> {
  const tail = await file.read(Math.max(0, file.size - USUAL_PIECE_BYTES), file.size);
  for (let at = tail.length - 4; at >= 0; at--) if (tail.readUInt32BE(at) === tail.length - at - 4) return true;
  return false;
}
