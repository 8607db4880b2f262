import type { ErrorReport } from '../common/errors.ts';
import type { BilledUsage, PlannedApplication } from '../engines/application.ts';
import type { PlannedCluster, RunningCluster } from '../engines/compute.ts';
import type { BuildMode } from '../script/build-mode.ts';
import type { SourceListing } from '../sources/listing.ts';

// The library's results. They name no other package, so its users need no other package's types.

export type RunState = 'planned' | 'running' | 'published' | 'up-to-date' | 'failed' | 'cancelled' | 'detached';

/** A table as it stands in the lake. */
export interface TableResult {
  readonly rows: number;
  readonly files: number;
  readonly location: string;
  /** This run built it; otherwise it is unchanged. */
  readonly built: boolean;
  /** Set while it is among the `staleModels`. */
  readonly stale?: true;
}

export type SourceResult = Readonly<Record<'read' | 'kept' | 'filtered' | 'duplicate' | 'rejected', number>> & {
  /** Set if its model can make several rows of one record: how many it made. */
  readonly rows?: number;
};

/** A rule under `warn` that published rows break. */
export interface AuditWarning {
  readonly model: string;
  /** As in `check positive` and `audit paid_in_full`. */
  readonly audit: string;
  readonly rows: number;
  readonly message: string;
  /** A few of those rows, as JSON, if this run found them. */
  readonly examples: readonly string[];
}

export interface RunResult {
  readonly state: RunState;
  readonly runId?: string;
  readonly input?: string;
  readonly output: string;
  readonly clusterId?: string;
  readonly applicationId?: string;
  readonly tables: Readonly<Record<string, TableResult>>;
  /** Models that have not been built since one that they read, directly or not, changed. Left out if there is none. */
  readonly staleModels?: readonly string[];
  /** Records that this run rejected. */
  readonly rejected: number;
  /** For each source that it read: read = kept + filtered + duplicate + rejected. */
  readonly sources: Readonly<Record<string, SourceResult>>;
  /** Left out if there is none. */
  readonly auditWarnings?: readonly AuditWarning[];
  /** Models whose steps have not ended. */
  readonly runningModels: readonly string[];
  /** Where `copyTo` put the tables. If it could not, `error` is set although the lake is published. */
  readonly copiedTo?: string;
  /** Set when a cluster is left running. */
  readonly runningCluster?: RunningCluster;
  readonly estimatedCostUsd?: number;
  /** On EMR Serverless, once every job has ended. The cost is then these hours at list prices. */
  readonly billed?: BilledUsage;
  readonly error?: ErrorReport;
}

export interface PlanResult extends RunResult {
  readonly models: Readonly<
    Record<
      string,
      {
        readonly build: boolean;
        readonly mode?: BuildMode;
        readonly reason: string;
        readonly obstacle?: string;
        readonly refs: readonly string[];
        readonly sources: readonly string[];
      }
    >
  >;
  readonly inputs: Readonly<
    Record<
      string,
      {
        readonly location: string;
        /** Of a table that has versions. */
        readonly version?: string;
        readonly files: number;
        readonly bytes: number;
        readonly skipped: SourceListing['skipped'];
      }
    >
  >;
  /** The audits across tables that would run, if any. */
  readonly audits?: readonly { readonly model: string; readonly audit: string }[];
  readonly cluster?: PlannedCluster;
  readonly application?: PlannedApplication;
  /** The models that `check` analysed. */
  readonly checked?: readonly string[];
  /** With `check`, by model: how it would be built when one of its inputs gains rows, and if whole, why. */
  readonly verdicts?: Readonly<
    Record<string, readonly { readonly input: string; readonly mode: BuildMode; readonly obstacle?: string }[]>
  >;
  readonly sql?: string;
}
