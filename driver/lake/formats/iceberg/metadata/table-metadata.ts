import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { descriptionOf } from '../../../annotations.ts';
import type { PublishedModel } from '../../../manifest.ts';
import { type Field, fieldsOf, mappingOf } from './schema.ts';

// Iceberg's `v<N>.metadata.json`, as far as we write it. Each change here is pure.

const SPEC_PROPERTY = 'emr-etl.spec-id';
const MAPPING_PROPERTY = 'schema.name-mapping.default';
const FIRST_PARTITION_ID = 1000;

const texts = z.record(z.string(), z.string());
const fieldSchema = z.custom<Field>((field) => z.object({ id: z.int(), name: z.string() }).safeParse(field).success);
const schemaSchema = z.object({ type: z.literal('struct'), 'schema-id': z.int(), fields: z.array(fieldSchema) });
const specSchema = z.object({
  'spec-id': z.int(),
  fields: z.array(z.object({ name: z.string(), transform: z.string(), 'source-id': z.int(), 'field-id': z.int() })),
});
const snapshotSchema = z.object({
  'snapshot-id': z.int(),
  'parent-snapshot-id': z.int().optional(),
  'sequence-number': z.int(),
  'timestamp-ms': z.int(),
  'manifest-list': z.string(),
  'schema-id': z.int(),
  summary: texts,
});

export const tableMetadataSchema = z.object({
  'format-version': z.literal(2),
  'table-uuid': z.string(),
  location: z.string(),
  'last-sequence-number': z.int(),
  'last-updated-ms': z.int(),
  'last-column-id': z.int(),
  'current-schema-id': z.int(),
  schemas: z.array(schemaSchema),
  'default-spec-id': z.int(),
  'partition-specs': z.array(specSchema),
  'last-partition-id': z.int(),
  'default-sort-order-id': z.int(),
  'sort-orders': z.array(z.unknown()),
  properties: texts,
  'current-snapshot-id': z.int().optional(),
  refs: z.record(z.string(), z.unknown()),
  snapshots: z.array(snapshotSchema),
  'snapshot-log': z.array(z.object({ 'timestamp-ms': z.int(), 'snapshot-id': z.int() })),
  'metadata-log': z.array(z.object({ 'timestamp-ms': z.int(), 'metadata-file': z.string() })),
});

export type TableMetadata = z.infer<typeof tableMetadataSchema>;
export type SnapshotEntry = z.infer<typeof snapshotSchema>;

/** A table's columns and partitions. */
export interface Shape {
  readonly schema: z.infer<typeof schemaSchema>;
  readonly spec: z.infer<typeof specSchema>;
}

export function newTable(location: string): TableMetadata {
  return {
    'format-version': 2,
    'table-uuid': randomUUID(),
    location,
    'last-sequence-number': 0,
    'last-updated-ms': 0,
    'last-column-id': 0,
    'current-schema-id': 0,
    schemas: [],
    'default-spec-id': 0,
    'partition-specs': [],
    'last-partition-id': FIRST_PARTITION_ID - 1,
    'default-sort-order-id': 0,
    'sort-orders': [{ 'order-id': 0, fields: [] }],
    properties: {},
    refs: {},
    snapshots: [],
    'snapshot-log': [],
    'metadata-log': [],
  };
}

/** The one that the snapshot was written with, or else the current one. A new table has none. */
export function shapeOf(table: TableMetadata, snapshot?: SnapshotEntry): Shape | undefined {
  const schemaId = snapshot ? snapshot['schema-id'] : table['current-schema-id'];
  const specId = snapshot ? Number(snapshot.summary[SPEC_PROPERTY]) : table['default-spec-id'];
  const schema = table.schemas.find((one) => one['schema-id'] === schemaId);
  const spec = table['partition-specs'].find((one) => one['spec-id'] === specId);
  return schema && spec && { schema, spec };
}

/** Makes the model's columns and partitions the current ones. */
export function withShape(table: TableMetadata, model: PublishedModel): TableMetadata {
  const { schemas, 'partition-specs': specs } = table;
  let { 'last-column-id': columnId, 'last-partition-id': partitionId } = table;
  const previous = shapeOf(table)?.schema.fields ?? [];
  const fields = fieldsOf(model.columns, previous, () => ++columnId).map((field) => ({
    ...field,
    doc: descriptionOf(model, field.name),
  }));
  const partitions = model.partitionBy.map((name) => {
    const source = fields.find((field) => field.name === name)?.id ?? 0;
    const known = specs.flatMap((one) => one.fields).find((field) => field['source-id'] === source);
    return known ?? { name, transform: 'identity', 'source-id': source, 'field-id': ++partitionId };
  });
  const having = <T extends { fields: unknown }>(all: readonly T[], wanted: unknown): T | undefined =>
    all.find((one) => JSON.stringify(one.fields) === JSON.stringify(wanted));
  const after = (ids: readonly number[]): number => Math.max(-1, ...ids) + 1;
  const schemaId = after(schemas.map((one) => one['schema-id']));
  const schema = having(schemas, fields) ?? { type: 'struct', 'schema-id': schemaId, fields };
  const spec = having(specs, partitions) ?? {
    'spec-id': after(specs.map((one) => one['spec-id'])),
    fields: partitions,
  };
  return {
    ...table,
    'last-column-id': columnId,
    'current-schema-id': schema['schema-id'],
    schemas: [...new Set([...schemas, schema])],
    'last-partition-id': partitionId,
    'default-spec-id': spec['spec-id'],
    'partition-specs': [...new Set([...specs, spec])],
  };
}

export function withSnapshot(table: TableMetadata, snapshot: SnapshotEntry): TableMetadata {
  const summary = { ...snapshot.summary, [SPEC_PROPERTY]: String(table['default-spec-id']) };
  const snapshots = [...table.snapshots, { ...snapshot, summary }];
  return { ...table, 'last-sequence-number': snapshot['sequence-number'], snapshots };
}

/** With no id, the table has no rows. */
export function withCurrent(table: TableMetadata, id: number | undefined, now: number): TableMetadata {
  if (id === table['current-snapshot-id']) return table;
  if (id === undefined) return { ...table, 'current-snapshot-id': undefined, refs: {}, 'snapshot-log': [] };
  return {
    ...table,
    'current-snapshot-id': id,
    refs: { main: { 'snapshot-id': id, type: 'branch' } },
    'snapshot-log': [...table['snapshot-log'], { 'timestamp-ms': now, 'snapshot-id': id }],
  };
}

/** With only those snapshots, and only the schemas, specs and names that are still needed. */
export function keepingSnapshots(table: TableMetadata, stays: (snapshot: SnapshotEntry) => boolean): TableMetadata {
  const snapshots = table.snapshots.filter(stays);
  const ids = new Set(snapshots.map((one) => one['snapshot-id']));
  const shapes = [shapeOf(table), ...snapshots.map((one) => shapeOf(table, one))];
  const schemas = table.schemas.filter((one) => shapes.some((shape) => shape?.schema === one));
  // A gap in the log would answer for its time with the wrong snapshot.
  const gap = table['snapshot-log'].findLastIndex((entry) => !ids.has(entry['snapshot-id']));
  return {
    ...table,
    schemas,
    'partition-specs': table['partition-specs'].filter((one) => shapes.some((shape) => shape?.spec === one)),
    properties: { [MAPPING_PROPERTY]: JSON.stringify(mappingOf(schemas.flatMap(({ fields }) => fields))) },
    snapshots,
    'snapshot-log': table['snapshot-log'].slice(gap + 1),
  };
}
