import { z } from 'zod';
import { type EtlError, usageError } from '../common/errors.ts';
import { proofSchema } from '../script/proof/proof.ts';
import type { Storage } from '../storage/storage.ts';
import { LAKE_FORMAT, lakeKey, parseDocument, readDocument } from './document.ts';
import { icebergSchema, snapshotSchema } from './formats/iceberg/lake-state.ts';
import { MANIFEST, modelFolder } from './layout.ts';
import { migrateManifest } from './migrations/manifest.ts';
import {
  type PublishedSource,
  columnSchema,
  inputFilesSchema,
  keysOfSource,
  lakeFileSchema,
  publishedSourceSchema,
} from './published-source.ts';

/** Each partition column's value as text, or null. */
export const partitionValuesSchema = z.array(z.string().nullable());

/** The range is that of the key's first column, so that an audit can pass over partitions that cannot clash. */
export const partitionSchema = z.object({
  values: partitionValuesSchema,
  rows: z.number(),
  lowestKey: z.string().nullish(),
  highestKey: z.string().nullish(),
});

/** Rows that an earlier release built from these files of that source, which were gone when this one came. */
export const keptSchema = z.object({
  source: z.string(),
  gone: z.array(z.string()),
  columns: z.array(columnSchema),
  partitionBy: z.array(z.string()),
  files: z.array(lakeFileSchema),
});

const modelSchema = z.object({
  runId: z.string(),
  /** The run that last changed its rows, if that was an earlier one. */
  rowsRunId: z.string().optional(),
  builtAt: z.string(),
  /** With Spark's names for the types. Partition columns are among them. */
  columns: z.array(columnSchema),
  partitionBy: z.array(z.string()),
  rows: z.number(),
  files: z.array(
    lakeFileSchema.extend({
      /** It stands for all the rows of the file's partition. */
      digest: z.string().optional(),
      /** In an Iceberg table: the file's rows, and the sequence number of the snapshot that added it. */
      rows: z.number().optional(),
      sequence: z.number().optional(),
    }),
  ),
  snapshot: snapshotSchema.optional(),
  /** Only for a model whose key must be looked for in other partitions, and that has not too many. */
  partitions: z.array(partitionSchema).optional(),
  /** The rules that every row met. */
  audits: z.array(z.string()),
  /** By name, its audits across tables as they last ran, with the version of each model that they read. */
  audited: z
    .record(
      z.string(),
      z.object({
        fingerprint: z.string(),
        refs: z.record(z.string(), z.string()),
        warning: z.object({ rows: z.number(), message: z.string() }).optional(),
      }),
    )
    .optional(),
  /** By column. */
  descriptions: z.record(z.string(), z.string()).optional(),
  proof: proofSchema.optional(),
  kept: keptSchema.optional(),
  /** Set if an earlier release built it: by source, the files that its rows came from. */
  readBefore: z.record(z.string(), inputFilesSchema).optional(),
  builtFrom: z.object({
    sql: z.string(),
    settings: z.string(),
    /** The version of each model and each source that it read. */
    refs: z.record(z.string(), z.string()),
    sources: z.record(z.string(), z.string()),
  }),
});

export const manifestSchema = z.preprocess(
  migrateManifest,
  z.object({
    format: z.literal(LAKE_FORMAT),
    runId: lakeKey,
    publishedAt: z.string(),
    input: z.string().optional(),
    sources: z.record(lakeKey, publishedSourceSchema),
    tables: z.record(lakeKey, modelSchema),
    staging: z.record(lakeKey, modelSchema),
    /** Its publish has erased records, and files that it does not list may still hold them. */
    erasing: z.literal(true).optional(),
    /** Set if the tables are Iceberg tables. */
    iceberg: icebergSchema.optional(),
  }),
);

export type Column = z.infer<typeof columnSchema>;
export type Kept = z.infer<typeof keptSchema>;
export type Partition = z.infer<typeof partitionSchema>;
export type PublishedModel = z.infer<typeof modelSchema>;
export type PublishedFile = PublishedModel['files'][number];
export type Manifest = z.infer<typeof manifestSchema>;

export function readManifest(lake: Storage): Promise<Manifest | undefined> {
  return readManifestAt(lake, MANIFEST);
}

export async function requireManifest(lake: Storage): Promise<Manifest> {
  const manifest = await readManifest(lake);
  if (!manifest) throw noLake(lake);
  return manifest;
}

export function noLake({ location }: Storage): EtlError {
  const hint = 'Name the lake with --output, or build one with `emr-etl run` or `emr-etl submit`.';
  return usageError('no-lake', `No lake has been published at ${location}.`, hint);
}

export function readManifestAt(lake: Storage, key: string): Promise<Manifest | undefined> {
  return readDocument(lake, key, manifestSchema, { newest: LAKE_FORMAT });
}

/** Reads the manifest afresh at each call, but parses it, which is slow for a large lake, only if it has changed. */
export function manifestReader(lake: Storage): () => Promise<Manifest | undefined> {
  let last: { version: string; manifest: Manifest } | undefined;
  return async () => {
    const document = await lake.read(MANIFEST);
    if (!document) return undefined;
    const { text, version } = document;
    if (!version || last?.version !== version)
      last = { version, manifest: parseDocument(lake, MANIFEST, text, manifestSchema, { newest: LAKE_FORMAT }) };
    return last.manifest;
  };
}

export function publishedModel(
  manifest: Manifest | undefined,
  { name, layer }: { name: string; layer: 'staging' | 'tables' },
): PublishedModel | undefined {
  return manifest && Object.hasOwn(manifest[layer], name) ? manifest[layer][name] : undefined;
}

/** The run that last changed a model's rows. Its readers are stale when this moves. */
export function versionOf(model: PublishedModel | undefined): string | undefined {
  return model?.rowsRunId ?? model?.runId;
}

export function publishedSource(manifest: Manifest | undefined, name: string | undefined): PublishedSource | undefined {
  return manifest && name && Object.hasOwn(manifest.sources, name) ? manifest.sources[name] : undefined;
}

export function keysOf({ files, kept }: PublishedModel): string[] {
  return [...files, ...(kept?.files ?? [])].map(({ key }) => key);
}

export function modelsOf(manifest: Manifest | undefined): [string, PublishedModel][] {
  return Object.entries({ ...manifest?.staging, ...manifest?.tables });
}

/** Every file of its tables, staging, records and rejects. */
export function keysOfLake({ tables, staging, sources }: Manifest): string[] {
  return [
    ...[tables, staging].flatMap((layer) => Object.values(layer).flatMap(keysOf)),
    ...Object.values(sources).flatMap(keysOfSource),
  ];
}

export function digestsOf(files: readonly PublishedFile[]): Set<string> {
  return new Set(files.flatMap(({ digest }) => digest ?? []));
}

/** Without the models that had these folders. */
export function withoutModels(manifest: Manifest, folders: readonly string[]): Manifest {
  const staying = (layer: 'staging' | 'tables'): Manifest['tables'] =>
    Object.fromEntries(Object.entries(manifest[layer]).filter(([name]) => !folders.includes(modelFolder(name, layer))));
  return { ...manifest, tables: staying('tables'), staging: staying('staging') };
}

/** A line of a file in `rejects/`. */
export const rejectSchema = z.object({
  file: z.string(),
  entry: z.string().optional(),
  line: z.number().optional(),
  reason: z.string(),
  text: z.string().default(''),
});

export type Reject = z.infer<typeof rejectSchema>;
