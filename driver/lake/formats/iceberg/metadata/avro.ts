import { randomBytes } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import avsc from 'avsc';
import { avroType } from '../../../../common/avro-type.ts';

// avsc's own writer of files cannot both take longs above 2^53 and keep Iceberg's attributes in the schema.

/** Avro's object container file, with one block. */
const CONTAINER = avsc.Type.forSchema({
  type: 'record',
  name: 'container',
  fields: [
    { name: 'magic', type: { type: 'fixed', name: 'magic', size: 4 } },
    { name: 'meta', type: { type: 'map', values: 'string' } },
    { name: 'sync', type: { type: 'fixed', name: 'sync', size: 16 } },
    { name: 'count', type: 'long' },
    { name: 'block', type: 'bytes' },
    { name: 'end', type: 'sync' },
  ],
});

export function field(id: number, name: string, type: unknown): object {
  return { name, type, 'field-id': id };
}

export function optional(id: number, name: string, type: unknown): object {
  return { ...field(id, name, ['null', type]), default: null };
}

export function record(name: string, fields: readonly object[]): object {
  return { type: 'record', name, fields };
}

/** Gives a writer of files that hold such records. */
export function avroWriter(
  schema: object,
): (records: readonly object[], meta: Readonly<Record<string, string | number>>) => Buffer {
  const type = avroType(schema);
  return (records, meta) => {
    const sync = randomBytes(16);
    const texts = Object.entries(meta).map(([key, value]) => [key, String(value)] as const);
    return CONTAINER.toBuffer({
      magic: Buffer.from('Obj\x01'),
      meta: { ...Object.fromEntries(texts), 'avro.schema': JSON.stringify(schema), 'avro.codec': 'deflate' },
      sync,
      count: records.length,
      block: deflateRawSync(Buffer.concat(records.map((one) => type.toBuffer(one)))),
      end: sync,
    });
  };
}
