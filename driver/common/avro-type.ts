import avsc, { type Schema, type Type } from 'avsc';

const LONG = avsc.types.LongType.__with({
  fromBuffer: (buffer: Buffer) => buffer.readBigInt64LE(),
  toBuffer(value: number | bigint) {
    const buffer = Buffer.alloc(8);
    buffer.writeBigInt64LE(BigInt(value));
    return buffer;
  },
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint' || Number.isSafeInteger(value),
  compare: (a: bigint, b: bigint) => (a < b ? -1 : Number(a > b)),
});

/** Its longs may be above 2^53, and are read as bigints. */
export function avroType(schema: object): Type {
  return avsc.Type.forSchema(schema as Schema, {
    wrapUnions: false,
    typeHook: (one) => (one === 'long' || (one as { type?: unknown }).type === 'long' ? LONG : undefined),
  });
}
