import { Readable } from 'node:stream';
import avsc from 'avsc';
import { decompress } from 'fzstd';
import pMap from 'p-map';
import { uncompressSync } from 'snappy';
import { z } from 'zod';
import { avroType } from '../../common/avro-type.ts';
import { identifier, literal } from '../../common/sql-text.ts';
import type { OpenStorage } from '../../storage/storage.ts';
import {
  type IcebergField,
  type IcebergMetadata,
  type IcebergSnapshot,
  currentFields,
  readBytes,
} from './iceberg-metadata.ts';
import { parseMetadata } from './table-files.ts';
import { partitionConditions } from './table-reader.ts';

const DELETED = 2;
const PARALLEL_MANIFESTS = 8;
const SNAPPY_CHECKSUM_BYTES = 4;

const listSchema = z.array(z.object({ manifest_path: z.string(), partition_spec_id: z.number() }));
const entriesSchema = z.array(
  z.object({
    status: z.number(),
    data_file: z.object({
      file_path: z.string(),
      content_offset: z.bigint().nullish(),
      partition: z.custom<object>((record) => typeof record === 'object'),
    }),
  }),
);

/** Conditions for the partitions in which one snapshot has a data file or a delete file that the other lacks. */
export async function changedPartitions(
  metadata: IcebergMetadata,
  snapshots: readonly [IcebergSnapshot | undefined, IcebergSnapshot | undefined],
  open: OpenStorage,
): Promise<string[] | undefined> {
  if (snapshots.some((snapshot) => snapshot && !snapshot['manifest-list'])) return undefined;
  const lists = await pMap(snapshots, async (snapshot) => {
    const list = snapshot?.['manifest-list'];
    return new Map((list ? await readAvro(list, listSchema, open) : []).map((one) => [one.manifest_path, one]));
  });
  const fields = currentFields(metadata);
  const filesOf = async (manifest: z.infer<typeof listSchema>[number]): Promise<[string, string[]][]> => {
    const spec = metadata['partition-specs'].find((one) => one['spec-id'] === String(manifest.partition_spec_id));
    const entries = await readAvro(manifest.manifest_path, entriesSchema, open);
    return entries
      .filter(({ status }) => status !== DELETED)
      .map(({ data_file: { file_path, content_offset, partition } }) => {
        const values: unknown[] = Object.values(partition);
        const facts = spec?.fields.flatMap(({ transform, 'source-id': id }, at) => {
          const field = fields.find((one) => one.id === id);
          return (field && factOf(field, transform, values[at])) ?? [];
        });
        return [`${file_path} ${content_offset ?? ''}`, facts ?? []];
      });
  };
  const files = await pMap(inOneOnly(lists), async (own) => {
    return new Map((await pMap(own, filesOf, { concurrency: PARALLEL_MANIFESTS })).flat());
  });
  return partitionConditions(inOneOnly(files).flat());
}

/** For each side, the values whose keys no other side has. */
function inOneOnly<T>(sides: readonly ReadonlyMap<string, T>[]): T[][] {
  return sides.map((side) =>
    [...side].filter(([key]) => sides.every((other) => other === side || !other.has(key))).map(([, value]) => value),
  );
}

const PERIOD_STARTS: Readonly<Record<string, (count: number) => number>> = {
  year: (count) => Date.UTC(1970 + count, 0),
  month: (count) => Date.UTC(1970, count),
  day: (count) => count * 86_400_000,
  hour: (count) => count * 3_600_000,
};
const TIME_LITERALS = new Map(Object.entries({ date: 'date', timestamp: 'timestamp_ntz', timestamptz: 'timestamp' }));
const YEAR_10000 = Date.UTC(10_000, 0);

/** What a partition's value says of a column in its rows, if that is simple to say. */
function factOf({ name, type }: IcebergField, transform: string, value: unknown): string | undefined {
  const column = identifier(name);
  const startOf = PERIOD_STARTS[transform === 'identity' && type === 'date' ? 'day' : transform];
  if (typeof type !== 'string' || (!startOf && transform !== 'identity')) return undefined;
  if (value === null) return `${column} is null`;
  if (!startOf) {
    if (type === 'string' && typeof value === 'string') return `${column} = ${literal(value)}`;
    return ['int', 'long', 'boolean'].includes(type) ? `${column} = ${value as number}` : undefined;
  }
  const [start, end] = [startOf(Number(value)), startOf(Number(value) + 1)];
  // Early writers counted the periods before 1970 wrongly.
  if (!(start > 0 && end < YEAR_10000)) return undefined;
  const time = (at: number): string =>
    `${TIME_LITERALS.get(type)} '${new Date(at).toISOString().slice(0, { date: 10, timestamp: 19 }[type])}'`;
  return `${column} >= ${time(start)} and ${column} < ${time(end)}`;
}

async function readAvro<T>(uri: string, schema: z.ZodType<T>, open: OpenStorage): Promise<T> {
  const decoder = new avsc.streams.BlockDecoder({
    parseHook: (written) => avroType(written as object),
    codecs: {
      ...avsc.streams.BlockDecoder.defaultCodecs(),
      zstandard: (block, done) => done(null, Buffer.from(decompress(block))),
      snappy: (block, done) => done(null, uncompressSync(block.subarray(0, -SNAPPY_CHECKSUM_BYTES)) as Buffer),
    },
  });
  const bytes = await readBytes(uri, open);
  const records: unknown = await Readable.from([bytes])
    .pipe(decoder)
    .toArray()
    .catch(() => undefined);
  return parseMetadata(uri, schema, () => records);
}
