import { tolerate } from '../common/context.ts';
import { EtlError, errorReport, hasCode, usageError } from '../common/errors.ts';
import { escapeHadoopGlob, joinLocation } from '../common/location.ts';
import type { Engine } from '../engines/engine.ts';
import { type Runtime, connect, engineOf, openRun } from '../engines/runtime.ts';
import type { Step } from '../engines/step-runner.ts';
import { runFolder, workFolder } from '../lake/layout.ts';
import { type Manifest, readManifest } from '../lake/manifest.ts';
import type { BuildRequest } from '../plan/options.ts';
import { wantedFormat } from '../lake/formats/formats.ts';
import type { Settings } from '../settings/settings.ts';
import type { Attempt, RecordFile } from '../state/run-record.ts';
import { followStep } from './follow-step.ts';
import { type LeasedLake, cancelSteps, cleanUp } from './leased-lake.ts';
import { newRecord } from './new-record.ts';
import type { RunResult } from './result-types.ts';
import { ending, runResult } from './run-result.ts';

// Hadoop's shell reads other characters as patterns, and the root cannot be swapped for another folder.
const DESTINATION = /^hdfs:\/\/[\w.:-]*(\/(?!\.\.?(\/|$))[\p{L}\p{N}_.=+@-]+)+$/u;
const LINES_SHOWN = 5;

/** The folder of `--copy-to`, if it is given. Throws if this command cannot copy there. */
export function copyDestination({ copyTo, terminate }: BuildRequest, engine: Engine): string | undefined {
  if (copyTo === undefined) return undefined;
  const refuse = (problem: string, hint: string): EtlError => usageError('bad-option', `--copy-to ${problem}.`, hint);
  if (!engine.copiesToHdfs)
    throw refuse('needs a cluster, since nothing else has HDFS', 'Use `submit --engine cluster`.');
  if (terminate) throw refuse('cannot go with --terminate, since HDFS ends with its cluster', 'Leave one of them out.');
  const destination = copyTo.replace(/\/+$/, '');
  if (DESTINATION.test(destination)) return destination;
  throw refuse(
    'must be a folder on HDFS',
    'Write it as hdfs:///path, with letters, digits and _ . = + @ - in the names.',
  );
}

/** The copy takes whole folders, and those of an Iceberg table also hold the rows of earlier publishes. */
export function requireCopyable(manifest: Manifest | undefined, settings: Settings): void {
  if (wantedFormat(manifest, settings).isReadByFolder) return;
  throw usageError(
    'bad-option',
    '--copy-to copies only plain Parquet tables, and these are Iceberg tables.',
    'Leave it out, and have the cluster read them from S3.',
  );
}

interface Copy {
  readonly destination: string;
  readonly leased: LeasedLake;
  readonly request: BuildRequest;
  readonly runtime: Runtime;
}

/**
 * Copies the published tables to the cluster's HDFS, as one more step of the run that `built` them. It never throws:
 * a failure comes back as the `error` of a result that is still published.
 */
export async function copyTables(copy: Copy, published: RunResult, built: RecordFile | undefined): Promise<RunResult> {
  const { destination, leased, runtime } = copy;
  let record = built;
  let outcome: Partial<RunResult> = { copiedTo: destination };
  try {
    // The copy of a driver that was killed can no longer finish, since the lease has changed hands.
    if (leased.latest) await cancelSteps({ ...leased, record: leased.latest }, runtime);
    record ??= await recordWithoutBuilds(copy);
    await runStep(copy, record);
  } catch (cause) {
    const { message, hint = 'Run the same command again to copy them. Nothing is built twice.' } = errorReport(cause);
    const failure = `The tables are published, but were not copied to ${destination}. ${message}`;
    outcome = { error: errorReport(new EtlError('copy-failed', failure, { hint, cause })) };
  }
  if (!record) return { ...published, ...outcome };
  const { clusterId, estimatedCostUsd } = runResult(record.current, undefined, runtime);
  const runningCluster = await openRun(record.current, runtime).leftRunning(true);
  return { ...published, clusterId, estimatedCostUsd, runningCluster, ...outcome };
}

/** A lake that is up to date has no run to hold the cluster, and `status`, `teardown` and the next run must know of it. */
async function recordWithoutBuilds({ leased, request, runtime }: Copy): Promise<RecordFile> {
  const previous = leased.latest?.current;
  const engineState = await engineOf(request, runtime).begin(previous, []);
  const record = await newRecord(leased, { state: 'published', engine: request.engine, engineState }, runtime);
  await record.save({ endedAt: record.current.startedAt });
  if (previous && previous.state !== 'published') await cleanUp(leased.lake, previous, [], runtime);
  return record;
}

async function runStep(copy: Copy, record: RecordFile): Promise<void> {
  const { leased, runtime } = copy;
  const { context } = runtime;
  const { attempt, step } = await prepareStep(copy, record.current.runId);
  const runner = await connect({ ...leased, record }, runtime);
  const before = record.current.attempts;
  await record.save({ attempts: [...before, attempt] });
  context.emit({ type: 'note', message: `Copying the tables to ${copy.destination}.` });
  let state: Attempt['state'] = 'cancelled';
  try {
    state = await followStep(step, { lake: leased.lake, record, runner, runtime }, copy.request.maxCostUsd);
    if (state === 'failed') throw new EtlError('copy-failed', causeIn((await runner.readLog(step)) ?? ''));
    if (state !== 'completed') throw new EtlError('copy-failed', `The step was ${state}.`);
  } catch (error) {
    if (hasCode(error, 'max-cost')) await tolerate('Ending the cluster', context, () => runner.terminate());
    if (!hasCode(error, 'copy-failed')) await tolerate('Stopping the copy', context, () => runner.cancel([step]));
    throw error;
  } finally {
    const end = ending(record.current, 'published', runtime);
    const attempts = [...before, { ...attempt, state, endedAt: end.endedAt }];
    await tolerate('Recording the end of the copy', context, () => record.save({ ...end, attempts }));
    await cleanUp(leased.lake, record.current, [], runtime);
  }
}

async function prepareStep(
  { destination, leased, runtime }: Copy,
  runId: string,
): Promise<{ attempt: Attempt; step: Step }> {
  const { lake, lease } = leased;
  const tables = Object.entries((await readManifest(lake))?.tables ?? {});
  if (tables.length === 0)
    throw new EtlError('copy-failed', 'The lake has no table.', { hint: 'Build a table first.' });
  const sizes = tables.flatMap(([, { files }]) => files.map(({ size }) => size));
  // No model's name has a hyphen.
  const folder = `${workFolder(runId)}/copy-to-hdfs`;
  const attempt: Attempt = {
    name: `${runId} copy to HDFS`,
    loads: [],
    models: [],
    state: 'active',
    folder,
    log: `${folder}/copy.log`,
    script: `${runFolder(runId)}/scripts/copy-to-hdfs.txt`,
    startedAt: new Date(runtime.context.clock.now()).toISOString(),
  };
  const patterns = tables.map(([name]) => escapeHadoopGlob(joinLocation(lake.location, name)));
  await lake.write(attempt.script, patterns.join('\n'));
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  return { attempt, step: { ...attempt, copy: { destination, files: sizes.length, bytes, leaseToken: lease.token } } };
}

/** The script's own word if it has one, and otherwise the last that Hadoop said. */
function causeIn(log: string): string {
  const lines = log.split('\n').filter((line) => line.trim() && !/^\s+at /.test(line));
  const own = lines
    .findLast((line) => line.startsWith('emr-etl: '))
    ?.replace(/^emr-etl: (.)/, (_, first: string) => first.toUpperCase());
  return own ?? ['The step failed.', ...lines.slice(-LINES_SHOWN)].join('\n  ');
}
