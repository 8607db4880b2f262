import { EtlError } from '../common/errors.ts';
import { type Runtime, openRun } from '../engines/runtime.ts';
import { executeRun } from '../execute/execute-run.ts';
import { cancelRun, terminateLatest, withLease } from '../execute/leased-lake.ts';
import type { RunResult } from '../execute/result-types.ts';
import { runResult } from '../execute/run-result.ts';
import { updateGlue } from '../execute/update-glue.ts';
import { type Manifest, readManifest } from '../lake/manifest.ts';
import { type WatchOptions, validateOptions } from '../plan/options.ts';
import { loadPlan } from '../plan/plan.ts';
import { RecordFile } from '../state/run-record.ts';
import type { Storage } from '../storage/storage.ts';

export async function requireRun(lake: Storage): Promise<RecordFile> {
  const record = await RecordFile.latest(lake);
  if (record) return record;
  throw new EtlError('no-run', `${lake.location} has had no run.`, {
    hint: 'Check --output, or start one with `emr-etl run` or `emr-etl submit`.',
  });
}

/** Carries the lake's unfinished run on, as it was planned. Of one that has ended, it gives the outcome. */
export async function attach(watch: WatchOptions, runtime: Runtime): Promise<RunResult> {
  validateOptions(watch);
  const storage = await runtime.open(runtime.settings.output);
  const seen = await requireRun(storage);
  const outcome = async ({ current }: RecordFile, manifest: Manifest | undefined): Promise<RunResult> => ({
    ...runResult(current, manifest, runtime),
    runningCluster: (await openRun(current, runtime).inspect()).runningCluster,
  });
  if (seen.current.state !== 'running' && !watch.terminate) return outcome(seen, await readManifest(storage));
  return withLease(storage, runtime, async (leased) => {
    const record = leased.latest ?? seen;
    const { runId, state } = record.current;
    const recorded = openRun(record.current, runtime);
    if (state === 'running') {
      recorded.validate(watch.maxCostUsd);
      const plan = await loadPlan(leased.lake, runId);
      if (plan) return executeRun(leased, record, plan, watch, runtime);
      const message = `An earlier release began run ${runId}, so it ends with the lake as it was.`;
      await cancelRun(
        leased,
        record,
        { code: 'superseded', message, hint: 'Repeat the command that started it.' },
        runtime,
      );
    }
    const database = recorded.glueDatabase ?? runtime.settings.glueDatabase;
    const glue = leased.justPublished ? await updateGlue(database, leased.manifest, leased) : {};
    if (watch.terminate) await terminateLatest(leased, runtime);
    return { ...(await outcome(record, leased.manifest)), ...glue };
  });
}
