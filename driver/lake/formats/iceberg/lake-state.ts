import { z } from 'zod';
import { lakeKey } from '../../document.ts';

// What the lake's manifest holds of Iceberg. With it, the driver never has to read Avro back.

/** One of Iceberg's manifests, with what a manifest list says of it. */
const manifestFileSchema = z.object({
  key: lakeKey,
  size: z.number(),
  /** Of the names of its live files, if it has any. A later snapshot with those same files takes it over. */
  digest: z.string().optional(),
  /** Of the snapshot that wrote it, and of its oldest file. */
  sequence: z.number(),
  leastSequence: z.number(),
  /** Files and rows. */
  added: z.tuple([z.number(), z.number()]),
  existing: z.tuple([z.number(), z.number()]),
  deleted: z.tuple([z.number(), z.number()]),
  /** For each partition column. The bounds are Iceberg's bytes, in hex. */
  ranges: z.array(
    z.object({ hasNull: z.boolean(), hasNan: z.boolean(), lower: z.string().optional(), upper: z.string().optional() }),
  ),
});

export const snapshotSchema = z.object({ id: z.number(), list: lakeKey, manifests: z.array(manifestFileSchema) });

const publishSchema = z.object({
  runId: lakeKey,
  publishedAt: z.string(),
  action: z.enum(['build', 'rollback', 'convert', 'repair', 'prune']),
  /** For a rollback, the publish whose tables it brought back. */
  restored: z.string().optional(),
  tables: z.record(z.string(), z.object({ rows: z.number(), changed: z.boolean() })),
});

export const icebergSchema = z.object({
  /** Where the lake was when its metadata, whose paths are absolute, was written. */
  location: z.string(),
  /** Remembered, since entries that a publish passed by would soon name files that have expired. */
  glueDatabase: z.string().optional(),
  /** Remembered, since a build that took the default would delete publishes that were to be kept longer. */
  retentionSeconds: z.number().optional(),
  /** By table, the N of its `v<N>.metadata.json`. A table that a rollback removed is here until its snapshots expire. */
  versions: z.record(lakeKey, z.number()),
  /** Oldest first. The last is the current one, and each of the others has its manifest in `history/`. */
  publishes: z.array(publishSchema),
});

export type ManifestFile = z.infer<typeof manifestFileSchema>;
export type Snapshot = z.infer<typeof snapshotSchema>;
export type Publish = z.infer<typeof publishSchema>;
export type IcebergState = z.infer<typeof icebergSchema>;

export function versionOfTable(state: IcebergState | undefined, table: string): number {
  return state && Object.hasOwn(state.versions, table) ? (state.versions[table] ?? 0) : 0;
}
