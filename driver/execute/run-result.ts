import type { ErrorReport } from '../common/errors.ts';
import { joinLocation } from '../common/location.ts';
import type { EngineRun } from '../engines/engine.ts';
import { type Runtime, openRun } from '../engines/runtime.ts';
import type { Manifest } from '../lake/manifest.ts';
import { staleModels } from '../lake/stale-models.ts';
import { maskVars } from '../state/mask-vars.ts';
import { type RunRecord, activeAttempts } from '../state/run-record.ts';
import { auditWarnings } from './audit/warnings.ts';
import { rejectedIn } from './audit/tallies.ts';
import type { RunResult, RunState, TableResult } from './result-types.ts';

/** The lake with no run to speak of. */
export function lakeResult(
  state: RunState,
  output: string,
  manifest: Manifest | undefined,
  run?: RunRecord,
): RunResult {
  const stale = staleModels(manifest);
  const tables = Object.entries(manifest?.tables ?? {}).map(([name, { rows, files, runId }]): [string, TableResult] => [
    name,
    {
      rows,
      files: files.length,
      location: joinLocation(output, name),
      built: runId === run?.runId,
      ...(stale.has(name) && { stale: true }),
    },
  ]);
  const warnings = auditWarnings(manifest, run);
  return {
    state,
    runId: manifest?.runId,
    input: manifest?.input,
    output,
    tables: Object.fromEntries(tables),
    ...(stale.size > 0 && { staleModels: [...stale.keys()] }),
    rejected: 0,
    sources: {},
    ...(warnings.length > 0 && { auditWarnings: warnings }),
    runningModels: [],
  };
}

export function runResult(
  record: RunRecord,
  manifest: Manifest | undefined,
  runtime: Runtime,
  now = runtime.context.clock.now(),
): RunResult {
  const { runId, input, sources = {}, error } = record;
  const { clusterId, applicationId, runningCluster, costUsd, billed } = usageOf(record, runtime, now);
  return {
    ...lakeResult(record.state, runtime.settings.output, manifest, record),
    runId,
    input,
    clusterId,
    applicationId,
    rejected: rejectedIn(sources),
    sources,
    runningModels: activeAttempts(record).flatMap((attempt) => attempt.models),
    runningCluster,
    estimatedCostUsd: record.estimatedCostUsd ?? rounded(costUsd),
    billed,
    error,
  };
}

// A run with no Spark has the engine's state of the run before it, but none of that run's cost.
function usageOf(record: RunRecord, runtime: Runtime, now: number): ReturnType<EngineRun['usage']> {
  const usage = openRun(record, runtime).usage(now);
  return record.action ? { runningCluster: usage.runningCluster } : usage;
}

export function rounded(cost: number | undefined): number | undefined {
  return cost && Number(cost.toFixed(4));
}

// The cause stays only if it has nothing to hide.
function withMessage(error: ErrorReport, message: string): ErrorReport {
  return message === error.message ? error : { ...error, message };
}

/** The changes that end a record. */
export function ending(
  record: RunRecord,
  state: RunRecord['state'],
  runtime: Runtime,
  error?: ErrorReport,
): Partial<RunRecord> {
  const now = runtime.context.clock.now();
  const estimatedCostUsd = rounded(usageOf(record, runtime, now).costUsd);
  const endedAt = new Date(now).toISOString();
  const attempts = record.attempts.map((one) =>
    one.state === 'active' ? { ...one, state: 'cancelled' as const, endedAt } : one,
  );
  const masked = error && withMessage(error, maskVars(error.message, record.vars ?? {}));
  return { state, endedAt, attempts, publishing: undefined, estimatedCostUsd, error: masked };
}
