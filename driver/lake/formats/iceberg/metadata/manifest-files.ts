import type { PublishedFile } from '../../../manifest.ts';
import { partitionValues } from '../../../partition-path.ts';
import { avroWriter, field, optional, record } from './avro.ts';
import { partitionType, rangeOf } from './partition-types.ts';
import type { ManifestFile } from '../lake-state.ts';
import type { Shape } from './table-metadata.ts';

// Iceberg's manifests and manifest lists, with the field ids of its specification. Optional fields are left out.

/** The snapshot that is being written. */
export interface SnapshotWriting extends Shape {
  readonly sequence: number;
  /** A snapshot's id follows from its sequence number. */
  readonly idOf: (sequence: number) => number;
  readonly uriOf: (key: string) => string;
}

const [EXISTING, ADDED, DELETED] = [0, 1, 2];
const DATA = 0;

type Written = Omit<ManifestFile, 'key' | 'size'> & { readonly bytes: Buffer };

/** Gives a writer of manifests, each of files that are live or of files that this snapshot deletes. */
export function manifestWriter(
  writing: SnapshotWriting,
): (files: readonly PublishedFile[], areDeleted: boolean) => Written {
  const { schema, spec, sequence, idOf, uriOf } = writing;
  const columns = spec.fields.map(({ name, 'field-id': id, 'source-id': source }) => {
    const type = schema.fields.find((one) => one.id === source)?.type;
    // Readers go by the id, and Avro takes only plain names.
    const plain = /^[a-z]\w*$/i.test(name) ? name : `_${id}`;
    return { id, name: plain, ...partitionType(typeof type === 'string' ? type : 'nested', `decimal_${id}`) };
  });
  const write = avroWriter(entrySchema(columns.map(({ id, name, avro }) => optional(id, name, avro))));
  const meta = {
    'format-version': 2,
    content: 'data',
    schema: JSON.stringify(schema),
    'schema-id': schema['schema-id'],
    'partition-spec': JSON.stringify(spec.fields),
    'partition-spec-id': spec['spec-id'],
  };
  return (files, areDeleted) => {
    const entries = files.map(({ key, size, rows = 0, sequence: since = sequence }) => {
      const texts = partitionValues(key, columns.length);
      const partition = columns.map(({ name, parse }, index) => {
        const text = texts[index] ?? null;
        return [name, text === null ? null : parse(text)] as const;
      });
      return {
        status: areDeleted ? DELETED : since === sequence ? ADDED : EXISTING,
        snapshot_id: idOf(areDeleted ? sequence : since),
        sequence_number: since,
        file_sequence_number: since,
        data_file: {
          content: DATA,
          file_path: uriOf(key),
          file_format: 'PARQUET',
          partition: Object.fromEntries(partition),
          record_count: rows,
          file_size_in_bytes: size,
        },
      };
    });
    const totals = (wanted: number): [number, number] => {
      const some = entries.filter(({ status }) => status === wanted);
      return [some.length, some.reduce((sum, entry) => sum + entry.data_file.record_count, 0)];
    };
    const live = areDeleted ? [] : entries;
    return {
      bytes: write(entries, meta),
      sequence,
      leastSequence: live.reduce((least, entry) => Math.min(least, entry.sequence_number), sequence),
      added: totals(ADDED),
      existing: totals(EXISTING),
      deleted: totals(DELETED),
      ranges: columns.map((column) =>
        rangeOf(
          column,
          entries.map((entry) => entry.data_file.partition[column.name] ?? null),
        ),
      ),
    };
  };
}

function entrySchema(partition: readonly object[]): object {
  const dataFile = record('r2', [
    field(134, 'content', 'int'),
    field(100, 'file_path', 'string'),
    field(101, 'file_format', 'string'),
    field(102, 'partition', record('r102', partition)),
    field(103, 'record_count', 'long'),
    field(104, 'file_size_in_bytes', 'long'),
  ]);
  return record('manifest_entry', [
    field(0, 'status', 'int'),
    optional(1, 'snapshot_id', 'long'),
    optional(3, 'sequence_number', 'long'),
    optional(4, 'file_sequence_number', 'long'),
    field(2, 'data_file', dataFile),
  ]);
}

const RANGE = record('r508', [
  field(509, 'contains_null', 'boolean'),
  optional(518, 'contains_nan', 'boolean'),
  optional(510, 'lower_bound', 'bytes'),
  optional(511, 'upper_bound', 'bytes'),
]);

const writeList = avroWriter(
  record('manifest_file', [
    field(500, 'manifest_path', 'string'),
    field(501, 'manifest_length', 'long'),
    field(502, 'partition_spec_id', 'int'),
    field(517, 'content', 'int'),
    field(515, 'sequence_number', 'long'),
    field(516, 'min_sequence_number', 'long'),
    field(503, 'added_snapshot_id', 'long'),
    field(504, 'added_files_count', 'int'),
    field(505, 'existing_files_count', 'int'),
    field(506, 'deleted_files_count', 'int'),
    field(512, 'added_rows_count', 'long'),
    field(513, 'existing_rows_count', 'long'),
    field(514, 'deleted_rows_count', 'long'),
    optional(507, 'partitions', { type: 'array', items: RANGE, 'element-id': 508 }),
  ]),
);

export function manifestList(manifests: readonly ManifestFile[], writing: SnapshotWriting): Buffer {
  const { spec, sequence, idOf, uriOf } = writing;
  const bound = (hex: string | undefined): Buffer | null => (hex === undefined ? null : Buffer.from(hex, 'hex'));
  const entries = manifests.map(({ added, existing, deleted, ...manifest }) => ({
    manifest_path: uriOf(manifest.key),
    manifest_length: manifest.size,
    partition_spec_id: spec['spec-id'],
    content: DATA,
    sequence_number: manifest.sequence,
    min_sequence_number: manifest.leastSequence,
    added_snapshot_id: idOf(manifest.sequence),
    added_files_count: added[0],
    existing_files_count: existing[0],
    deleted_files_count: deleted[0],
    added_rows_count: added[1],
    existing_rows_count: existing[1],
    deleted_rows_count: deleted[1],
    partitions: manifest.ranges.map(({ hasNull, hasNan, lower, upper }) => ({
      contains_null: hasNull,
      contains_nan: hasNan,
      lower_bound: bound(lower),
      upper_bound: bound(upper),
    })),
  }));
  return writeList(entries, { 'format-version': 2, 'snapshot-id': idOf(sequence), 'sequence-number': sequence });
}
