import { z } from 'zod';
import type { Settings } from '../../settings/settings.ts';

// Times are milliseconds since 1970.

const usageSchema = z.object({ vcpuHours: z.number(), memoryGbHours: z.number(), storageGbHours: z.number() });

const jobEndSchema = z.object({
  state: z.enum(['completed', 'failed', 'cancelled', 'lost']),
  at: z.number(),
  /** What AWS says of a job that did not pass. */
  details: z.string().optional(),
  /** AWS cancelled it at its timeout. */
  timedOut: z.boolean().optional(),
  billed: usageSchema.optional(),
});

const jobSchema = z.object({
  applicationId: z.string(),
  sentAt: z.number(),
  /** With none, the request may or may not have arrived. */
  id: z.string().optional(),
  /** Its workers, when all of them run. */
  vcpus: z.number(),
  hourlyPrice: z.number(),
  startedAt: z.number().optional(),
  end: jobEndSchema.optional(),
  /** An earlier run sent it, and did not see it end. */
  inherited: z.boolean().optional(),
});

const stateSchema = z.object({
  applicationId: z.string().optional(),
  /** The application of the run before, which a listing may not show yet. */
  inherited: z.string().optional(),
  /** Applications that were deleted under this run. */
  gone: z.array(z.string()),
  /** By step name. */
  jobs: z.record(z.string(), jobSchema),
});

const architectureSchema = z.enum(['x86_64', 'arm64']);

const settingsSchema = z.object({
  releaseLabel: z.string(),
  architecture: architectureSchema,
  maxVcpus: z.number(),
  jobRole: z.string().optional(),
  applicationId: z.string().optional(),
  idleTimeoutSeconds: z.number(),
  stepTimeoutSeconds: z.number(),
  logUri: z.string().optional(),
  tags: z.record(z.string(), z.string()),
});

/** A run record's `engineState`. */
export const serverlessRecordSchema = z.object({
  region: z.string(),
  settings: settingsSchema,
  glueDatabase: z.string().optional(),
  /** What an application given by id has, in place of the settings. */
  given: z
    .object({
      releaseLabel: z.string(),
      architecture: architectureSchema,
      maxVcpus: z.number(),
      /** It turns serverless storage on for its jobs. */
      hasStorage: z.boolean().optional(),
    })
    .optional(),
  state: stateSchema,
});

export type ServerlessRecord = z.infer<typeof serverlessRecordSchema>;
export type ServerlessState = z.infer<typeof stateSchema>;
export type RunSettings = z.infer<typeof settingsSchema>;
export type SentJob = z.infer<typeof jobSchema>;
export type JobEnd = z.infer<typeof jobEndSchema>;

export function runSettings({ emr, serverless }: Settings): RunSettings {
  const { releaseLabel, idleTimeoutSeconds, stepTimeoutSeconds, logUri, tags } = emr;
  return { releaseLabel, ...serverless, idleTimeoutSeconds, stepTimeoutSeconds, logUri, tags };
}

export function settingsInForce({ settings, given }: Pick<ServerlessRecord, 'settings' | 'given'>): RunSettings {
  return { ...settings, ...given };
}

/** The jobs that the run itself sent, by step name. */
export function ownJobs({ jobs }: ServerlessState): [string, SentJob][] {
  return Object.entries(jobs).filter(([, job]) => !job.inherited);
}

/** What a new run must know of the one before, so that no job of that one goes on beside its own. */
export function firstState(previous: ServerlessState | undefined): ServerlessState {
  const unended = Object.entries(previous?.jobs ?? {}).filter(([, job]) => !job.end);
  return {
    inherited: previous?.applicationId ?? previous?.inherited,
    gone: [],
    jobs: Object.fromEntries(unended.map(([name, job]) => [name, { ...job, inherited: true }])),
  };
}
