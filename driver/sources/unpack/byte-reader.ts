import type { Chunks } from './file-bytes';

/** Gives a stream's bytes in pieces of the lengths that are asked for. */
export class ByteReader {
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  async has(length: number): Promise<boolean> {
    const parts = [this.held];
    for (let size = this.held.length; size < length;) {
      const next = await this.source.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    if (parts.length > 1) this.held = Buffer.concat(parts);
    return this.held.length >= length;
  }

  async take(length: number): Promise<Buffer> {
    if (!(await this.has(length))) throw new Error('unexpected end of file');
    const taken = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    return taken;
  }
}

/** Decodes one part of the stream after another, to its end. */
export async function* eachPart(chunks: Chunks, decode: (reader: ByteReader) => Chunks): Chunks {
  const source = chunks[Symbol.asyncIterator]();
  const reader = new ByteReader(source);
  try {
    while (await reader.has(1)) yield* decode(reader);
  } finally {
    await source.return?.();
  }
}
