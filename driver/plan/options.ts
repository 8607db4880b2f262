import { z } from 'zod';
import { usageError } from '../common/errors.ts';
import { describeIssues } from '../pipeline/declarations.ts';

export interface BuildOptions {
  /** Only these models, with whatever they need that is missing or stale. `m+` adds all that read m, and `*` is any text. */
  readonly select?: readonly string[];
  /** Never these models, named as for `select`. One that a selected model reads must be up to date. */
  readonly exclude?: readonly string[];
  readonly fullRefresh?: boolean;
  /** Whether to keep or to drop the records of files that this run finds gone, where `when_gone` leaves that open. */
  readonly gone?: 'keep' | 'drop';
  /** For `{{var "name"}}`. */
  readonly vars?: Readonly<Record<string, string>>;
  /** By source, a location to read it from in place of its folder in the input. */
  readonly sources?: Readonly<Record<string, string>>;
  readonly maxRejects?: number;
  /** Deletes other files from the tables' folders. */
  readonly overwrite?: boolean;
  /** Rewrites the metadata of an Iceberg lake that was moved or copied. */
  readonly relocate?: boolean;
  /** After a run that succeeds, removes the models that the pipeline no longer has, if `confirm` has agreed. */
  readonly prune?: boolean;
  readonly confirm?: (question: string, details?: string) => boolean | void | Promise<boolean | void>;
}

export interface WatchOptions {
  /** Ends the run's cluster afterwards, whatever the outcome, if we created it. */
  readonly terminate?: boolean;
  readonly timeoutSeconds?: number;
  readonly maxCostUsd?: number;
}

export interface SubmitOptions extends BuildOptions, WatchOptions {
  readonly steps?: 'table' | 'single';
  /** `hdfs:///path`: once the lake is published, copies its tables there, on a cluster that stays up. */
  readonly copyTo?: string;
}

export interface PlanOptions extends BuildOptions {
  /** Adds the scripts. */
  readonly sql?: boolean;
  /** Has local Spark analyse every model. With no input set, it does only that. */
  readonly check?: boolean;
}

/** Values to erase from a source's records, or else from the rows that a model has kept from an earlier release. */
export interface Erasure {
  readonly source?: string;
  readonly model?: string;
  readonly values: { readonly name: string; readonly salt: string; readonly hashes: readonly string[] };
}

export interface BuildRequest extends SubmitOptions {
  readonly engine: string;
  readonly erasure?: Erasure;
}

const optionsSchema = z.object({
  select: z.array(z.string()).min(1, 'must name a model').optional(),
  exclude: z.array(z.string()).optional(),
  vars: z.record(z.string(), z.string()).optional(),
  sources: z.record(z.string(), z.string()).optional(),
  maxRejects: z.int('must be a whole number').min(0, 'must be 0 or more').optional(),
  timeoutSeconds: z.number().positive('must be more than 0').optional(),
  maxCostUsd: z.number('must be a number of US dollars').positive('must be more than 0').optional(),
  gone: z.enum(['keep', 'drop'], 'must be keep or drop').optional(),
  copyTo: z.string().optional(),
  steps: z.enum(['table', 'single']).optional(),
});

export function validateOptions(options: SubmitOptions): void {
  const { error } = optionsSchema.safeParse(options);
  if (error)
    throw usageError(
      'bad-option',
      `${describeIssues(error).join('; ')}.`,
      'Correct that option. `emr-etl --help` lists them.',
    );
}
