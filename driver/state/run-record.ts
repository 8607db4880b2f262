import { z } from 'zod';
import { errorField } from '../common/errors.ts';
import { FORMAT, RECORD_FORMAT, lakeKey, parseDocument } from '../lake/document.ts';
import { listRunIds, runFolder } from '../lake/layout.ts';
import { tallySchema } from '../lake/published-source.ts';
import type { Storage } from '../storage/storage.ts';
import { leaseLost } from './lease.ts';

/** One try at one step. It is recorded before the engine hears of it. */
const attemptSchema = z.object({
  name: z.string(),
  loads: z.array(z.string()).default([]),
  models: z.array(z.string()),
  script: lakeKey,
  folder: lakeKey,
  log: lakeKey,
  tasksPerCore: z.number().optional(),
  /** It runs the audits across tables, after any models that it builds. */
  audits: z.boolean().optional(),
  state: z.enum(['active', 'completed', 'failed', 'cancelled', 'lost']),
  startedAt: z.string(),
  endedAt: z.string().optional(),
});

/** How many rows an audit across tables found, and a few of them. */
export const findingSchema = z.object({
  model: z.string(),
  name: z.string(),
  rows: z.number(),
  examples: z.array(z.string()),
});

const recordSchema = z.object({
  format: z.literal([FORMAT, RECORD_FORMAT]),
  runId: lakeKey,
  state: z.enum(['running', 'published', 'failed', 'cancelled']),
  engine: z.string(),
  /** Set if it builds nothing, and the driver alone changes the lake. */
  action: z.enum(['rollback', 'convert', 'repair', 'prune']).optional(),
  input: z.string().optional(),
  /** Of its plan: a command with the same one carries this run on. */
  fingerprint: z.string(),
  /** The lease token of the driver that wrote this. */
  driver: z.string(),
  startedAt: z.string(),
  endedAt: z.string().optional(),
  /** What it builds. */
  models: z.array(z.string()),
  attempts: z.array(attemptSchema),
  /** Loads that ended and models that passed their audits, in this run or a failed one before it. */
  built: z.record(
    z.string(),
    z.object({ folder: lakeKey, fingerprint: z.string(), rows: z.number(), files: z.number() }),
  ),
  /** By load, the folder of the output that names the files for the driver to split. */
  repairs: z.record(z.string(), lakeKey),
  /** Set once what is built has passed the audits across tables. */
  findings: z.array(findingSchema).optional(),
  /** Set before the last look for a stop request, so `cancel` knows whether it came in time. */
  publishing: z.boolean().optional(),
  spark: z.record(z.string(), z.string()),
  /** What `--var` gave it, to mask in what it leaves. Unknown for a run of an earlier release. */
  vars: z.record(z.string(), z.string()).optional(),
  /** It has ended, and neither this record nor its other files hold the values of `spark` and `vars` any more. */
  cleared: z.boolean().optional(),
  /** The engine's own, and opaque to the rest. */
  engineState: z.unknown().optional(),
  sources: z.record(z.string(), tallySchema).optional(),
  estimatedCostUsd: z.number().optional(),
  error: z.object({ code: z.string(), message: z.string(), hint: z.string().optional() }).optional(),
});

export type Attempt = z.infer<typeof attemptSchema>;
export type Finding = z.infer<typeof findingSchema>;
export type RunRecord = z.infer<typeof recordSchema>;

// In the file, the engine's state goes by the engine's name.
const storedSchema = z.preprocess(
  (stored) => ({ ...(stored as object), engineState: errorField(stored, String(errorField(stored, 'engine'))) }),
  recordSchema,
);

function recordText({ engineState, ...record }: RunRecord): string {
  return JSON.stringify({ ...record, format: RECORD_FORMAT, [record.engine]: engineState }, null, 2);
}

export function recordKey(runId: string): string {
  return `${runFolder(runId)}/record.json`;
}

/** A step's models, or for one that builds none, its name without the run's id. */
export function subjectsOf({ name, models }: Pick<Attempt, 'name' | 'models'>): readonly string[] {
  return models.length > 0 ? models : [name.replace(/^\S+ /, '')];
}

export function activeAttempts(record: RunRecord): Attempt[] {
  return record.attempts.filter((attempt) => attempt.state === 'active');
}

/** Of the steps for a model or a load, or with no name of those that only audit. */
export function lostAttempts({ attempts }: RunRecord, name: string | undefined): number {
  const names = attempts.flatMap(({ state, loads, models }) => (state === 'lost' ? [[...loads, ...models]] : []));
  return names.filter((all) => (name ? all.includes(name) : all.length === 0)).length;
}

export async function readLatestRecord(lake: Storage): Promise<RunRecord | undefined> {
  return (await RecordFile.latest(lake))?.current;
}

/** Each write is conditional on the one before, so a driver that was replaced cannot overwrite its successor. */
export class RecordFile {
  constructor(
    private readonly lake: Storage,
    private record: RunRecord,
    private version?: string,
  ) {}

  static async read(lake: Storage, runId: string): Promise<RecordFile | undefined> {
    const document = await lake.read(recordKey(runId));
    if (!document) return undefined;
    const record = parseDocument(lake, recordKey(runId), document.text, storedSchema, { newest: RECORD_FORMAT });
    return new RecordFile(lake, record, document.version);
  }

  /** Passes over a run that was cut off before its first record. */
  static async latest(lake: Storage): Promise<RecordFile | undefined> {
    for (const runId of await listRunIds(lake)) {
      const file = await RecordFile.read(lake, runId);
      if (file) return file;
    }
    return undefined;
  }

  get current(): RunRecord {
    return this.record;
  }

  async save(changes: Partial<RunRecord> = {}): Promise<void> {
    const next = { ...this.record, ...changes };
    const version = await this.lake.replace(recordKey(next.runId), recordText(next), this.version);
    if (version === undefined) throw leaseLost();
    [this.record, this.version] = [next, version];
  }
}
