import { z } from 'zod';
import { EtlError, errorField } from '../common/errors.ts';
import { isS3 } from '../common/location.ts';
import { annotationsSchema } from '../lake/annotations.ts';
import { PLAN_FORMAT, lakeKey, readDocument } from '../lake/document.ts';
import { runFolder } from '../lake/layout.ts';
import { keptSchema, partitionValuesSchema } from '../lake/manifest.ts';
import { columnSchema, inputFilesSchema } from '../lake/published-source.ts';
import type { Audit, Model } from '../pipeline/pipeline.ts';
import { TABLE_RUNTIMES, type TableRuntime } from '../pipeline/sources/pinned-table.ts';
import { type Source, erasedSchema, storedSourceSchema } from '../pipeline/sources/source.ts';
import { reachSchema } from '../script/proof/proof.ts';
import type { Storage } from '../storage/storage.ts';
import { doubtSchema } from './sources/gone-files.ts';

const names = z.array(z.string());
const fileSchema = z.object({ path: z.string(), size: z.number(), version: z.string() });
const functionsSchema = z.array(z.object({ name: z.string(), file: z.string(), source: z.string() })).optional();

const modelSchema: z.ZodType<Model> = z.object({
  name: lakeKey,
  layer: z.enum(['staging', 'tables']),
  file: z.string(),
  key: names,
  partitionBy: names,
  checks: z.record(z.string(), z.string()),
  distinctOn: names,
  incremental: z.object({ by: z.enum(['file', 'partition', 'latest']), of: names }).optional(),
  changes: z
    .object({
      orderBy: names,
      deleted: z.string().optional(),
      history: z.union([z.literal(true), names]).optional(),
      fullDumps: z.literal(true).optional(),
      omit: names,
    })
    .optional(),
  sql: z.string(),
  places: names.optional(),
  headerPlaces: z.array(z.tuple([z.string(), z.string()])).optional(),
  fingerprint: z.string(),
  refs: names,
  sources: names,
  functions: functionsSchema,
  readsClock: z.boolean(),
});

const auditSchema: z.ZodType<Audit> = z.object({
  model: lakeKey,
  name: z.string(),
  place: z.string(),
  failure: z.string(),
  sql: z.string(),
  places: names,
  refs: names,
  functions: functionsSchema,
  warn: z.boolean(),
  readsClock: z.boolean(),
  fingerprint: z.string(),
});

const sourceSchema: z.ZodType<Source> = storedSourceSchema.extend({ name: lakeKey });

const loadSchema = z.object({
  name: lakeKey,
  source: sourceSchema,
  root: z.string(),
  location: z.string(),
  isSeed: z.boolean().optional(),
  files: z.array(fileSchema).readonly(),
  /** The lake keeps its records. */
  stores: z.boolean(),
  /** Two loads with the same one give the same records. */
  fingerprint: z.string(),
});

const changeSchema = z.object({
  source: sourceSchema,
  /** What the lake calls it, if it has it. */
  earlierName: z.string().optional(),
  root: z.string(),
  location: z.string().optional(),
  stores: z.boolean(),
  /** Every file that remains is loaded again. */
  reloads: z.boolean(),
  /** This run erases values of it. */
  erases: z.boolean().optional(),
  /** Its records change. */
  changes: z.boolean(),
  /** The files whose records in the lake go, whether or not new ones take their place. */
  removed: names,
  /** Where the lake has no records of those: the partitions that they were in. */
  vacated: z.object({ columns: names, values: z.array(partitionValuesSchema) }).optional(),
  /** The files that this run finds gone, and whose records stay unless they have moved. */
  newlyGone: names,
  doubts: z.array(doubtSchema),
  incomparable: inputFilesSchema.optional(),
  /** The files that those which are gone may have moved to, and the fields to compare them by. */
  arrived: names,
  comparedBy: z.array(columnSchema).optional(),
  /** Reads in place the files that are as they were. */
  rest: loadSchema.optional(),
});

const buildSchema = z.object({
  model: modelSchema,
  mode: z.enum(['whole', 'file', 'partition', 'latest', 'recent']),
  reach: reachSchema.optional(),
  reason: z.string(),
  obstacle: z.string().optional(),
  /** Only the rows that it reads have changed, so its columns and its proof stay as they are. */
  follows: z.boolean(),
  /** `present` is set while they are still among the model's other rows, and `erased` if they are to be written again without some. */
  kept: keptSchema
    .extend({ present: names.optional(), erased: z.array(erasedSchema).readonly().optional() })
    .optional(),
  settings: z.string(),
  /** Its partitions may be so small that reading them back would be slow. */
  hasTinyFiles: z.boolean().optional(),
  /** How much plain text its rows come from. */
  bytes: z.number(),
  /** Published partitions whose rows come out the same stay as they are. */
  keepsFiles: z.boolean().optional(),
  /** It is built only because models that it reads are. */
  onlyForRefs: z.boolean().optional(),
  /** Two builds with the same one give the same rows. */
  fingerprint: z.string(),
});

const planSchema = z.object({
  format: z.literal(PLAN_FORMAT),
  /** Of each source that the selected models read. */
  sources: z.array(changeSchema),
  /** Each turns a source's new and changed files into records. */
  loads: z.array(loadSchema),
  /** Each after those that it reads. */
  builds: z.array(buildSchema),
  unchanged: z.array(modelSchema),
  /** What must pass once all is built. */
  audits: z.array(auditSchema),
  /** Models outside the selection that those audits belong to or read. */
  onlyAudited: z.array(modelSchema),
  annotations: annotationsSchema,
  /** Nothing that the lake had before may outlast its publish. */
  erases: z.boolean().optional(),
  /** How much plain text the builds stand for. It sizes Spark. */
  bytes: z.number(),
  /** Folders of models that the pipeline no longer has, and whose files are gone. */
  forgotten: names,
  /** The same for sources, by their names. */
  forgottenSources: names,
  options: z.object({
    steps: z.enum(['table', 'single']),
    maxRejects: z.number(),
    fullRefresh: z.boolean(),
    overwrite: z.boolean(),
    tableFormat: z.enum(['parquet', 'iceberg']),
    retentionSeconds: z.number().optional(),
    glueDatabase: z.string().optional(),
  }),
});

export type Load = z.infer<typeof loadSchema>;
export type SourceChange = z.infer<typeof changeSchema>;
export type Build = z.infer<typeof buildSchema>;
/** It is kept in the lake while its run goes on, so that `attach` needs neither the pipeline nor the settings. */
export type Plan = z.infer<typeof planSchema>;

/** Those that it builds, and those that they and its audits read. */
export function modelsIn({ unchanged, onlyAudited, builds }: Plan): Model[] {
  return [...unchanged, ...onlyAudited, ...builds.map(({ model }) => model)];
}

export function needsSpark({ builds, audits }: Plan): boolean {
  return builds.length + audits.length > 0;
}

export function changeOf({ sources }: Plan, name: string): SourceChange {
  const change = sources.find(({ source }) => source.name === name);
  if (!change) throw new Error(`${name} is not in the plan.`);
  return change;
}

export function loadOf({ loads }: Plan, name: string): Load | undefined {
  return loads.find(({ source }) => source.name === name);
}

/** With those that only read in place what has not changed. */
export function loadsOf({ loads, sources }: Plan): Load[] {
  return [...loads, ...sources.flatMap(({ rest }) => rest ?? [])];
}

/** What a Spark must have to read the plan's sources. */
export function sourceNeeds(plan: Plan): { usesS3: boolean; runtimes: TableRuntime[] } {
  const read = loadsOf(plan);
  const runtimes = TABLE_RUNTIMES.filter((runtime) => read.some(({ source }) => source.format === runtime));
  return { usesS3: read.some(({ root }) => isS3(root)), runtimes };
}

export function readersOf(builds: readonly Build[], { source }: { readonly source: Source }): Build[] {
  return builds.filter(({ model }) => model.sources.includes(source.name));
}

export function planKey(runId: string): string {
  return `${runFolder(runId)}/plan.json`;
}

export function savePlan(lake: Storage, runId: string, plan: Plan): Promise<void> {
  return lake.write(planKey(runId), JSON.stringify(plan));
}

/** Undefined if an earlier release made it, whose scripts are not rendered any more. */
export async function loadPlan(lake: Storage, runId: string): Promise<Plan | undefined> {
  const schema = z.preprocess(
    (stored) => (Number(errorField(stored, 'format')) < PLAN_FORMAT ? null : stored),
    planSchema.nullable(),
  );
  const plan = await readDocument(lake, planKey(runId), schema, { newest: PLAN_FORMAT });
  if (plan !== undefined) return plan ?? undefined;
  throw new EtlError('damaged-lake', `The plan of run ${runId} is missing from ${lake.location}.`, {
    hint: 'Repeat the command that started the run, which plans it again.',
  });
}
