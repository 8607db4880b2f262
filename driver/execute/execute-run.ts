import { tolerate } from '../common/context.ts';
import { EtlError, errorReport, hasCode } from '../common/errors.ts';
import { isS3 } from '../common/location.ts';
import { type Runtime, engineOf } from '../engines/runtime.ts';
import { TABLE_FORMATS } from '../lake/formats/formats.ts';
import type { Journal } from '../lake/journal.ts';
import { keepSeeds } from '../plan/sources/keep-seeds.ts';
import { surveyModels } from '../plan/make-plan.ts';
import type { WatchOptions } from '../plan/options.ts';
import { requireSameVersion } from '../plan/sources/other-lake.ts';
import { type Plan, readersOf, sourceNeeds } from '../plan/plan.ts';
import { type RecordFile, activeAttempts } from '../state/run-record.ts';
import { tallies } from './audit/tallies.ts';
import { warnOfPublished } from './audit/warnings.ts';
import { clearRun } from './clear-run.ts';
import { type Execution, dueBuilds } from './execution.ts';
import type { LeasedLake } from './leased-lake.ts';
import { publish } from './publish/commit.ts';
import { makeJournal } from './publish/make-journal.ts';
import { publishSources } from './publish/publish-sources.ts';
import type { RunResult } from './result-types.ts';
import { resume } from './resume.ts';
import { ending, runResult } from './run-result.ts';
import { checkInterrupt, checkStopRequest, executeSteps } from './step-loop.ts';
import { updateGlue } from './update-glue.ts';

const CANCELLATIONS = ['cancelled', 'torn-down', 'max-cost', 'interrupted', 'timeout'];

/** Takes a recorded run from wherever it stands to its end, or until the driver must let go of it. */
export async function executeRun(
  leased: LeasedLake,
  record: RecordFile,
  planned: Plan,
  watch: WatchOptions,
  runtime: Runtime,
): Promise<RunResult> {
  const { lake, lease, manifest } = leased;
  const engine = engineOf(record.current, runtime);
  const plan = await keepSeeds(lake, record.current.runId, planned);
  const { usesS3, runtimes } = sourceNeeds(plan);
  const work = { usesS3: usesS3 || isS3(lake.location), runtimes, inputBytes: plan.bytes };
  const format = TABLE_FORMATS[plan.options.tableFormat];
  const runner = await engine.connect({ lake, record, lease, work });
  const result = await executeAndCommit(leased, {
    runtime,
    lake,
    record,
    plan,
    manifest,
    engine,
    runner,
    watch,
    glueDatabase:
      engine.open(record.current).glueDatabase ??
      runtime.settings.glueDatabase ??
      (await format.rememberedDatabase(lake, manifest)),
    format,
    loaded: new Map(),
    outputs: new Map(),
    proofs: new Map(),
    unaffected: new Set(),
    shown: new Map(),
  });
  const outOfTouch = result.state === 'detached' && !CANCELLATIONS.includes(result.error?.code ?? '');
  return { ...result, runningCluster: await engine.open(record.current).leftRunning(!outOfTouch) };
}

async function executeAndCommit(leased: LeasedLake, run: Execution): Promise<RunResult> {
  const { record, watch, runtime } = run;
  let journal: Journal;
  try {
    await resume(run);
    await executeSteps(run);
    if (watch.terminate) await terminate(run);
    journal = await prepareCommit(run);
  } catch (error) {
    return stopEarly(run, error);
  }
  try {
    await publish(leased, record, journal, runtime);
  } catch (error) {
    return { ...resultOf(run), state: isDetached(error) ? 'detached' : 'failed', error: errorReport(error) };
  }
  warnOfPublished(journal.manifest, record.current, runtime.context);
  const glue = run.format.isReadByFolder ? await updateGlue(run.glueDatabase, journal.manifest, leased) : {};
  return { ...resultOf({ ...run, manifest: journal.manifest }), ...glue };
}

async function prepareCommit(run: Execution): Promise<Journal> {
  const { lake, plan, manifest, record } = run;
  for (const change of plan.sources)
    if (readersOf(plan.builds, change).length > 0) await requireSameVersion(change.source, run.runtime);
  const models = dueBuilds(run).map((build) => build.model);
  const surveys = await surveyModels(lake, models, manifest, plan.options.overwrite);
  const commit = { ...plan.options, before: manifest, action: 'build' } as const;
  const journal = await run.format.complete(
    makeJournal(run, surveys, await publishSources(run)),
    commit,
    lake,
    run.runtime,
  );
  await record.save({ publishing: true, sources: tallies(run) });
  await checkStopRequest(run);
  checkInterrupt(run);
  return journal;
}

async function stopEarly(run: Execution, error: unknown): Promise<RunResult> {
  const { record, runtime, engine, runner, watch } = run;
  const report = errorReport(error);
  const detach = (): RunResult => ({ ...resultOf(run), state: 'detached', error: report });
  if (report.code === 'lease-lost') {
    if (!engine.remote) await runner.cancel(activeAttempts(record.current));
    return detach();
  }
  const mustTerminate =
    engine.open(record.current).canTerminate && (watch.terminate === true || hasCode(error, 'torn-down', 'max-cost'));
  // The cluster first: a CI job that is being cancelled has only seconds left.
  const terminated = mustTerminate && (await terminate(run));
  if (engine.remote && isDetached(error) && !terminated) return detach();

  const active = activeAttempts(record.current);
  if (!terminated && active.length > 0)
    await tolerate('Stopping the steps', runtime.context, () => runner.cancel(active));
  for (const model of active.flatMap((attempt) => attempt.models))
    runtime.context.emit({ type: 'model', model, state: 'cancelled' });
  const state = CANCELLATIONS.includes(report.code) ? 'cancelled' : 'failed';
  const end = { ...ending(record.current, state, runtime, report), sources: tallies(run) };
  const isRecorded = await tolerate('Recording the end of the run', runtime.context, () => record.save(end));
  // Otherwise another driver may yet publish it, or has done.
  if (state === 'cancelled' && !isRecorded && engine.remote) return detach();
  if (isRecorded) await clearRun(run.lake, record, runtime.context);
  return runResult({ ...record.current, ...end }, run.manifest, runtime);
}

function terminate({ runner, runtime }: Execution): Promise<boolean> {
  return tolerate('Ending the cluster or the jobs', runtime.context, () => runner.terminate());
}

function isDetached(error: unknown): boolean {
  return error instanceof EtlError && error.kind === 'detached';
}

function resultOf({ record, manifest, runtime }: Execution): RunResult {
  return runResult(record.current, manifest, runtime);
}
