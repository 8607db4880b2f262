import { posix } from 'node:path';
import { forEachSettled } from '../common/batches.ts';
import { type Context, tolerate } from '../common/context.ts';
import { hasCode } from '../common/errors.ts';
import { LOGS, WORK, listRunIds, runFolder } from '../lake/layout.ts';
import { planKey } from '../plan/plan.ts';
import { resultFile } from '../script/step.ts';
import { isSecretProperty } from '../settings/refuse-secrets.ts';
import { type Vars, maskVars } from '../state/mask-vars.ts';
import { type Attempt, RecordFile, type RunRecord } from '../state/run-record.ts';
import { type Storage, isDraft } from '../storage/storage.ts';

// A `--var` or a Spark property may be a secret, so the lake holds them only while their run can be carried on.

const PARALLEL_RUNS = 8;
/** Their messages quote Spark, or rows. */
const QUOTING_ERRORS = ['step-failed', 'step-lost', 'audit-failed'];

/** Where a step's log goes when its run ends. */
export function keptLogKey(attempt: Attempt): string {
  return `${LOGS}/${attempt.folder.slice(WORK.length + 1)}.log`;
}

/** For a run that has ended. It never throws, and what it cannot do the next driver does. */
export async function clearRun(lake: Storage, file: RecordFile, context: Context): Promise<void> {
  const { runId, vars, cleared } = file.current;
  await tolerate(`Clearing the scripts and logs of run ${runId}`, context, async () => {
    if (!hadNoVars(file.current)) await removeEmrLogs(lake, runId);
    if (!vars && !cleared) await lake.removeFolder(`${LOGS}/${runId}`);
    await keepLogs(lake, file.current);
    if (cleared) return;
    if (!hadNoVars(file.current)) await removeUnpassedOutput(lake, file.current);
    await removeSql(lake, runId, hadNoVars(file.current));
    await file.save(clearing(file.current));
  });
}

/** Those whose driver was cut off or was of an earlier release, and the latest, whose logs EMR may have sent since. */
export async function clearEndedRuns(lake: Storage, latest: RecordFile | undefined, context: Context): Promise<void> {
  const clear = async (runId: string): Promise<void> => {
    const isLatest = runId === latest?.current.runId;
    const file = isLatest ? latest : await RecordFile.read(lake, runId).catch(noneIfDamaged);
    if (!file) return removeSql(lake, runId, false);
    const { state, cleared, vars = {} } = file.current;
    const isDue = isLatest ? state !== 'running' && (!cleared || Object.keys(vars).length > 0) : !cleared;
    if (isDue) await clearRun(lake, file, context);
  };
  await tolerate('Clearing earlier runs', context, async () =>
    forEachSettled(await listRunIds(lake), PARALLEL_RUNS, clear),
  );
}

/** Takes a run's logs out of `work/`. One is dropped if the values to mask in it are not known, or not any more. */
export async function keepLogs(lake: Storage, record: RunRecord): Promise<void> {
  const vars = record.cleared ? undefined : record.vars;
  for (const attempt of record.attempts) {
    const log = (await lake.children(posix.dirname(attempt.log))).files.find(({ key }) => key === attempt.log);
    if (!log) continue;
    if (hadNoVars(record) || attempt.script.endsWith('.txt')) await lake.move(log.key, keptLogKey(attempt), log.size);
    else {
      if (vars) await lake.write(keptLogKey(attempt), maskVars((await lake.read(log.key))?.text ?? '', vars));
      await lake.remove([log.key]);
    }
  }
}

function hadNoVars({ vars }: RunRecord): boolean {
  return vars !== undefined && Object.keys(vars).length === 0;
}

function noneIfDamaged(error: unknown): undefined {
  if (hasCode(error, 'damaged-lake')) return undefined;
  throw error;
}

async function removeSql(lake: Storage, runId: string, keepsScripts: boolean): Promise<void> {
  if (!keepsScripts) await lake.removeFolder(`${runFolder(runId)}/scripts`);
  // A write that was cut off may have left the plan, or a record with the values, under another name.
  const { files } = await lake.children(runFolder(runId));
  await lake.remove(files.map(({ key }) => key).filter((key) => key === planKey(runId) || isDraft(key)));
}

/** It has examples of the rows that failed. Only what passed is of use to the next run. */
async function removeUnpassedOutput(lake: Storage, { state, attempts, built }: RunRecord): Promise<void> {
  const passed = new Set(Object.values(built).flatMap(({ folder }) => [folder, resultFile(folder)]));
  for (const attempt of state === 'published' ? [] : attempts) {
    const { folders, files } = await lake.children(attempt.folder);
    for (const folder of folders) if (!passed.has(folder)) await lake.removeFolder(folder);
    await lake.remove(files.map(({ key }) => key).filter((key) => !passed.has(key)));
  }
}

/** What EMR copied of Spark's output: a job's in the run's folder, and a step's in its cluster's. */
async function removeEmrLogs(lake: Storage, runId: string): Promise<void> {
  await lake.removeFolder(`${LOGS}/${runId}/applications`);
  for (const folder of (await lake.children(LOGS)).folders.filter((one) => one.startsWith(`${LOGS}/j-`)))
    for (const part of ['steps', 'containers']) await lake.removeFolder(`${folder}/${part}`);
}

function clearing({ vars, error, findings, engineState }: RunRecord): Partial<RunRecord> {
  const isUnsafe = !vars && error && QUOTING_ERRORS.includes(error.code);
  return {
    cleared: true,
    vars: vars && Object.fromEntries(Object.keys(vars).map((name) => [name, ''])),
    spark: {},
    error: isUnsafe ? { code: error.code, message: `${error.message.split(/: |\n/, 1).join('')}.` } : error,
    findings: findings?.map((finding) => ({ ...finding, examples: maskAll(finding.examples, vars) })),
    engineState: withoutSecrets(engineState),
  };
}

function maskAll(rows: readonly string[], vars: Vars | undefined): string[] {
  return vars ? rows.map((row) => maskVars(row, vars)) : [];
}

// It may hold a cluster's configurations, which an earlier release checked less strictly.
function withoutSecrets(engineState: unknown): unknown {
  const text = JSON.stringify(engineState ?? null, (name, value: unknown) =>
    typeof value === 'string' && isSecretProperty(name, value) ? '' : value,
  );
  return JSON.parse(text) ?? undefined;
}
