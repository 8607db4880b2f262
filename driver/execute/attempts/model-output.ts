import { z } from 'zod';
import { type Column, partitionSchema, partitionValuesSchema } from '../../lake/manifest.ts';
import { type LakeFile, columnSchema } from '../../lake/published-source.ts';
import { PLAIN_NAME } from '../../script/job.ts';
import { planNodeSchema } from '../../script/proof/plan-nodes.ts';
import { COPY_FOLDER, ROWS_FOLDER } from '../../script/step.ts';
import type { Storage } from '../../storage/storage.ts';
import { partsIn, readResult } from './step-files.ts';

/** What a model reports with no row read. */
export const checkSchema = z.object({ columns: z.array(columnSchema), plan: z.array(planNodeSchema).optional() });

/** A model with no partitions reports one, with no values. */
const auditedSchema = partitionSchema.extend({
  values: partitionValuesSchema.default([]),
  digest: z.string().optional(),
  nullKeys: z.number().optional(),
  /** Rows whose key an earlier row has. */
  repeats: z.number().optional(),
  failedChecks: z.array(z.number()).optional(),
});

const shown = z.string().nullable();

const resultSchema = checkSchema
  .extend({
    partitions: z.array(auditedSchema).optional(),
    offenders: z.array(z.object({ shown: z.array(shown) })).default([]),
    clashes: z.array(z.object({ rows: z.number(), shown })).default([]),
    touched: z.array(z.object({ id: partitionValuesSchema })).default([]),
    replaced: z.array(z.object({ rows: z.number() })).default([]),
    selected: z.array(z.object({ rows: z.number() })).default([]),
  })
  .refine(({ partitions, columns }) => partitions !== undefined || unnamedIn(columns) !== undefined)
  .transform(({ partitions = [], offenders, clashes, touched, replaced, selected, ...checked }) => ({
    ...checked,
    partitions,
    rows: sumOf(partitions, ({ rows }) => rows),
    /** A few rows that break a rule, as text. */
    offenders: [...new Set([...offenders, ...clashes].flatMap((one) => one.shown))].filter((row) => row !== null),
    /** Keys that partitions outside this build have too. */
    clashes: clashes[0]?.rows ?? 0,
    touched: touched.map(({ id }) => id),
    /** The published rows of those partitions. */
    replaced: replaced[0]?.rows ?? 0,
    /** The select's rows, if duplicates may have been taken from them. */
    selected: selected[0]?.rows,
  }));

export type ModelResult = z.infer<typeof resultSchema>;

/** What a model's script left. */
export interface ModelOutput extends ModelResult {
  readonly folder: string;
  /** If there is a copy, these may be only the partitions that changed. */
  readonly files: readonly LakeFile[];
  /** All of its rows in a few files, if its partitions are tiny. */
  readonly copy: readonly LakeFile[];
}

/** The first column that has no plain name. A script stops its step at such a one. */
export function unnamedIn(columns: readonly Column[]): string | undefined {
  return columns.find(({ name }) => !PLAIN_NAME.test(name))?.name;
}

export function sumOf<T>(items: readonly T[], amount: (item: T) => number | undefined): number {
  return items.reduce((sum, item) => sum + (amount(item) ?? 0), 0);
}

export function readModelResult(lake: Storage, folder: string): Promise<ModelResult | undefined> {
  return readResult(lake, folder, resultSchema);
}

export async function readModelOutput(lake: Storage, folder: string): Promise<ModelOutput | undefined> {
  const result = await readModelResult(lake, folder);
  if (!result) return undefined;
  const all = await lake.list(folder);
  const below = (name: string): LakeFile[] => partsIn(`${folder}/${name}`, all);
  return { ...result, folder, files: below(ROWS_FOLDER), copy: below(COPY_FOLDER) };
}
