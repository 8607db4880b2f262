import type { Chunks } from './file-bytes.ts';

/** Gives a stream's bytes in pieces of the lengths that are asked for. */
export class ByteReader {
  private readonly source: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(chunks: Chunks) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** At least that many bytes unless the stream is shorter. They stay to be taken. */
  async peek(length: number): Promise<Buffer> {
    const parts = [this.held];
    for (let size = this.held.length; size < length;) {
      const next = await this.source.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    if (parts.length > 1) this.held = Buffer.concat(parts);
    return this.held;
  }

  async take(length: number): Promise<Buffer> {
    const held = await this.peek(length);
    if (held.length < length) throw new Error('unexpected end of file');
    this.held = held.subarray(length);
    return held.subarray(0, length);
  }

  async *rest(): Chunks {
    if (this.held.length > 0) yield this.held;
    yield* { [Symbol.asyncIterator]: () => this.source };
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** Decodes one part of the stream after another, to its end. */
export async function* eachPart(chunks: Chunks, decode: (reader: ByteReader) => Chunks): Chunks {
  const reader = new ByteReader(chunks);
  try {
    while ((await reader.peek(1)).length > 0) yield* decode(reader);
  } finally {
    await reader.close();
  }
}
