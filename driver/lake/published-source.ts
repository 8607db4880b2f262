import { z } from 'zod';
import { type Source, storedSourceSchema } from '../pipeline/sources/source.ts';
import { lakeKey } from './document.ts';

export const columnSchema = z.object({ name: z.string(), type: z.string() });
export const lakeFileSchema = z.object({ key: lakeKey, size: z.number() });

/** read = kept + filtered + duplicate + rejected */
export const tallySchema = z.object({
  read: z.number(),
  kept: z.number(),
  filtered: z.number(),
  duplicate: z.number(),
  rejected: z.number(),
  /** What a model that can make several rows of one record made of them. */
  rows: z.number().optional(),
});

// Checked where they lie: there may be hundreds of thousands, and a schema of tuples would copy each.
export const inputFilesSchema = z.custom<[path: string, size: number, version: string][]>(
  (files) => Array.isArray(files) && files.every(isInputFile),
  'is not a list of paths, sizes and versions',
);

function isInputFile(file: unknown): boolean {
  if (!Array.isArray(file) || file.length !== 3) return false;
  return typeof file[0] === 'string' && typeof file[1] === 'number' && typeof file[2] === 'string';
}

/** A Parquet file of records, each with its `_file`. A range that is not given may hold anything. */
const partSchema = lakeFileSchema.extend({
  /** The first and the last of the input files that it has records of. */
  paths: z.tuple([z.string(), z.string()]).optional(),
  times: z
    .array(
      z.object({ name: z.string(), hasNull: z.boolean(), low: z.number().optional(), high: z.number().optional() }),
    )
    .optional(),
});

export const publishedSourceSchema = z.object({
  /** The input that it was read from, and its own folder or file there. */
  root: z.string(),
  location: z.string().optional(),
  /** The run that last changed its records. Its readers are stale when this moves. */
  version: z.string(),
  /** As its files were read. An earlier release did not record that. */
  declaration: (storedSourceSchema as z.ZodType<Source>).optional(),
  /** Those that were in the input. */
  files: inputFilesSchema,
  /** Those whose records are kept though they have left it, each with a digest of those once that was needed. */
  gone: z.array(z.tuple([z.string(), z.number(), z.string(), z.string().nullable()])),
  /** Those that have left it, and that records cannot identify: they were read otherwise, or an earlier release kept only rows. */
  incomparable: inputFilesSchema.optional(),
  /** What all those records have of the fields, and so what a digest covers. */
  comparedBy: z.array(columnSchema).optional(),
  /** Set if the lake holds its records. */
  records: z.object({ folder: lakeKey, parts: z.array(partSchema) }).optional(),
  /** Of the last load alone. */
  tally: tallySchema,
  /** JSON Lines of file, entry, line, reason and text. */
  rejects: z.array(lakeFileSchema),
});

export type LakeFile = z.infer<typeof lakeFileSchema>;
export type Tally = z.infer<typeof tallySchema>;
export type Part = z.infer<typeof partSchema>;
export type PublishedSource = z.infer<typeof publishedSourceSchema>;

/** Spark takes the folder for a partition, and so can pass over a part by a list that it works out. */
export function partKey(folder: string, id: string): string {
  return `${folder}/_etl_part=${id}/records.parquet`;
}

export function partId({ key }: Part): string {
  return /=([^/]*)\/[^/]*$/.exec(key)?.[1] ?? '';
}

/** The parts that may hold records of these input files. */
export function partsWith(parts: readonly Part[], files: readonly string[]): Part[] {
  return parts.filter(({ paths }) => files.some((file) => !paths || (paths[0] <= file && file <= paths[1])));
}

export function keysOfSource({ records, rejects }: PublishedSource): string[] {
  return [...(records?.parts ?? []), ...rejects].map(({ key }) => key);
}
