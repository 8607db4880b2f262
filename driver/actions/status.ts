import type { ApplicationStatus } from '../engines/application.ts';
import type { ClusterStatus } from '../engines/compute.ts';
import { type Runtime, engineOf, openRun } from '../engines/runtime.ts';
import type { RunResult } from '../execute/result-types.ts';
import { rounded, runResult } from '../execute/run-result.ts';
import { hasUnfinishedPublish } from '../lake/journal.ts';
import { readManifest } from '../lake/manifest.ts';
import { readLease } from '../state/lease.ts';
import type { RunRecord } from '../state/run-record.ts';
import { readStopRequest, stoppedBy } from '../state/stop-request.ts';
import { requireRun } from './attach.ts';

export interface Status extends RunResult {
  readonly engine: string;
  /** Set if the run built nothing, and the driver alone changed the lake. */
  readonly action?: RunRecord['action'];
  readonly startedAt: string;
  readonly endedAt?: string;
  /** The process that holds the lake, if any does. */
  readonly driver?: { readonly host: string; readonly pid: number };
  /** Tables may be part old and part new until a run or `attach` finishes it. */
  readonly unfinishedPublish: boolean;
  readonly steps: readonly Pick<RunRecord['attempts'][number], 'name' | 'models' | 'state' | 'startedAt' | 'endedAt'>[];
  readonly cluster?: ClusterStatus;
  readonly application?: ApplicationStatus;
}

/** Reads the current or latest run, and writes nothing. */
export async function status(runtime: Runtime): Promise<Status> {
  const { settings, context, host } = runtime;
  const lake = await runtime.open(settings.output);
  const record = (await requireRun(lake)).current;
  const [manifest, { holder }, unfinishedPublish, stop, { cluster, application, runningCluster, ...cost }] =
    await Promise.all([
      readManifest(lake),
      readLease(lake, host, context.clock),
      hasUnfinishedPublish(lake),
      readStopRequest(lake, record.runId),
      openRun(record, runtime).inspect(),
    ]);
  const result = runResult(record, manifest, runtime, cluster?.endedAt);
  const open = record.state === 'running' && !unfinishedPublish;
  const known: Partial<RunResult> =
    open && manifest?.runId === record.runId
      ? { state: 'published' }
      : open && stop && !record.publishing
        ? { state: 'cancelled', runningModels: [], error: { code: 'cancelled', message: stoppedBy(stop) } }
        : {
            state:
              record.state === 'running' && !holder && !engineOf(record, runtime).remote ? 'detached' : record.state,
          };
  return {
    ...result,
    ...known,
    ...(cost.costUsd !== undefined &&
      !record.action && { estimatedCostUsd: rounded(cost.costUsd), billed: cost.billed }),
    runningCluster,
    engine: record.engine,
    action: record.action,
    startedAt: record.startedAt,
    endedAt: record.endedAt,
    driver: holder && { host: holder.host, pid: holder.pid },
    unfinishedPublish,
    steps: record.attempts.map(({ name, models, state, startedAt, endedAt }) => ({
      name,
      models,
      state,
      startedAt,
      endedAt,
    })),
    cluster,
    application,
  };
}
