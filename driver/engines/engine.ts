import type { TableRuntime } from '../pipeline/sources/pinned-table.ts';
import type { Lease } from '../state/lease.ts';
import type { RecordFile, RunRecord } from '../state/run-record.ts';
import type { Storage } from '../storage/storage.ts';
import type { ApplicationStatus, BilledUsage, PlannedApplication } from './application.ts';
import type { ClusterStatus, PlannedCluster, RunningCluster, TeardownScope } from './compute.ts';
import type { StepRunner } from './step-runner.ts';

/** A place to run Spark. It owns all that is particular to that place, and loads its clients only when they are used. */
export interface Engine {
  /** As run records have it. */
  readonly name: string;
  /** Its steps run on other machines, so they outlive the driver and cannot see its files. */
  readonly remote: boolean;
  readonly readsHdfs: boolean;
  /** Its runner takes a step that has `copy`. */
  readonly copiesToHdfs?: boolean;
  /** How many tasks a new run could have at once. */
  readonly cores: number;
  /** Cores are what it bills for, so it ignores a step's `tasksPerCore`. */
  readonly oneTaskPerCore?: boolean;
  chooseSteps(asked: 'table' | 'single' | undefined): 'table' | 'single';
  /** Throws if a new run cannot work with these settings. Makes no request. */
  validate(maxCostUsd: number | undefined): void;
  /** What a new run would be billed for. Changes nothing. */
  preview(): Promise<PlannedCluster | PlannedApplication | undefined>;
  /** Makes the checks before a new run, and gives that run's `engineState`. */
  begin(previous: RunRecord | undefined, sourceLocations?: readonly string[]): Promise<unknown>;
  /** Throws if the record's `engineState` is damaged. */
  open(record: RunRecord): EngineRun;
  connect(connection: Connection): Promise<StepRunner>;
  /** Finds what a teardown would end, and asks about what is not the lake's own. Changes nothing. */
  planShutdown?(request: ShutdownRequest): Promise<Shutdown | undefined>;
}

/** A run as its record had it when it was opened. */
export interface EngineRun {
  readonly description: string;
  readonly cores: number;
  readonly glueDatabase?: string;
  /** Ending what it is billed for also stops its steps. */
  readonly canTerminate: boolean;
  /** Set if it began with other settings than today's, which it keeps. */
  readonly settingsWarning?: string;
  /** Throws if the run cannot be resumed under that limit. */
  validate(maxCostUsd: number | undefined): void;
  /** By the record alone. */
  usage(now: number): Cost & { clusterId?: string; applicationId?: string; runningCluster?: RunningCluster };
  /** Asks how things stand now. If it cannot, it warns and goes by the record. */
  inspect(): Promise<
    Cost & { cluster?: ClusterStatus; application?: ApplicationStatus; runningCluster?: RunningCluster }
  >;
  /** What is still billed as a driver lets go of the run. It asks only if it may, and the record cannot tell. */
  leftRunning(mayAsk: boolean): Promise<RunningCluster | undefined>;
}

export interface Cost {
  readonly costUsd?: number;
  /** Set if the cost is wholly that of what AWS says it billed. */
  readonly billed?: BilledUsage;
}

export interface Connection {
  readonly lake: Storage;
  readonly record: RecordFile;
  /** Without it, a runner can still stop steps, terminate and read logs, but it records nothing. */
  readonly lease?: Lease;
  /** What the steps will read, if there will be any. */
  readonly work?: {
    readonly usesS3: boolean;
    readonly inputBytes: number;
    readonly runtimes?: readonly TableRuntime[];
  };
}

export interface ShutdownRequest extends TeardownScope {
  readonly lake: Storage;
  readonly latest: RecordFile | undefined;
  /** The lake or the stack goes next, so what is already shutting down counts too. */
  readonly removing: boolean;
  /** Throws for no. */
  readonly confirm: (question: string, details?: string) => Promise<void>;
}

export interface Shutdown {
  /** The latest run is on what will be ended. */
  readonly stopsRun: boolean;
  /** Returns the ids of what was live. `runIsStopped` says that the latest run has been asked to stop. */
  terminate(runIsStopped: boolean): Promise<string[]>;
  wait(): Promise<void>;
}
