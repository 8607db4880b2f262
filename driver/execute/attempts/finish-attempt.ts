import { EtlError } from '../../common/errors.ts';
import type { Attempt, RunRecord } from '../../state/run-record.ts';
import { requireRules } from '../audit/audit.ts';
import { auditsFailed, readFindings } from '../audit/findings.ts';
import { type Execution, dueBuilds, showModel } from '../execution.ts';
import { acceptLoad, acceptOutput, hasInputs, reasonToRetry, requireKeys } from './accept-output.ts';
import { dueCarries } from './carries.ts';
import { readLoadOutput } from './load-output.ts';
import { readModelOutput } from './model-output.ts';
import { firstTry, mayRepair } from './prepare-attempt.ts';
import { missingResult, stepFailure } from './step-failure.ts';

export type EndState = Exclude<Attempt['state'], 'active'>;

type Progress = Pick<RunRecord, 'built' | 'repairs' | 'findings'>;

/** Audits and records what an ended step built. Returns the error, if there is one, that ends the run. */
export async function finishAttempt(run: Execution, attempt: Attempt, state: EndState): Promise<EtlError | undefined> {
  const { built, repairs } = run.record.current;
  const progress: Progress = { built: { ...built }, repairs: { ...repairs } };
  const outcome = await collectOutputs(run, attempt, state, progress);
  const [ended, problem] = outcome === 'lost' ? [outcome, undefined] : [state, outcome];
  for (const name of problem ? attempt.models : [])
    if (run.shown.get(name) === 'running') showModel(run, name, 'cancelled');
  const endedAt = new Date(run.runtime.context.clock.now()).toISOString();
  const attempts = run.record.current.attempts.map((one) =>
    one.name === attempt.name ? { ...one, state: ended, endedAt } : one,
  );
  await run.record.save({ ...progress, attempts });
  return problem;
}

type Outcome = EtlError | 'lost' | undefined;

/** Takes all that passed, in whatever way the step ended. */
async function collectOutputs(run: Execution, attempt: Attempt, state: EndState, progress: Progress): Promise<Outcome> {
  const isStopped = await collectLoads(run, attempt, progress);
  const builds = run.plan.builds.filter(({ model }) => attempt.models.includes(model.name));
  const problems: (EtlError | undefined)[] = [];
  for (const build of builds) {
    const { model } = build;
    // A step that did not complete must leave something to try again, or to fail for.
    const mayHavePassed = state === 'completed' || build !== builds.at(-1) || attempt.audits;
    const output = await readModelOutput(run.lake, `${attempt.folder}/${model.name}`);
    // A model that read a load which is to be tried again has rows that say nothing.
    if (!output || (isStopped && !hasInputs(run, build))) continue;
    problems.push(
      failing(run, model.name, () => {
        requireRules(model, output);
        if (mayHavePassed && hasInputs(run, build)) progress.built[model.name] = acceptOutput(run, build, output);
      }),
    );
  }
  const problem = problems.find(Boolean);
  if (problem || isStopped) return problem;
  const missing =
    attempt.models.find((name) => !run.outputs.has(name)) ?? attempt.loads.find((name) => !run.loaded.has(name));
  if (missing) return unfinished(run, attempt, state, missing);
  return attempt.audits ? collectFindings(run, attempt, state, progress) : undefined;
}

/** Says whether one of them is to be tried again, or stopped the step for the driver to settle which files have moved. */
async function collectLoads(run: Execution, attempt: Attempt, progress: Progress): Promise<boolean> {
  let isStopped = false;
  for (const load of run.plan.loads.filter(({ name }) => attempt.loads.includes(name) && !run.loaded.has(name))) {
    const output = await readLoadOutput(run.lake, `${attempt.folder}/${load.name}`);
    if (!output) continue;
    const message = mayRepair(load, progress.repairs) && reasonToRetry(load, output);
    if (message) {
      run.runtime.context.emit({ type: 'note', message });
      progress.repairs[load.name] = output.folder;
      isStopped = true;
    } else {
      await requireKeys(load, output, await firstTry(run, load), run, run.runtime);
      progress.built[load.name] = acceptLoad(run, load, output);
      isStopped ||= output.twins.some(({ stops }) => stops);
    }
  }
  for (const carry of dueCarries(run).filter(({ name }) => attempt.loads.includes(name) && !isStopped)) {
    const output = await readLoadOutput(run.lake, `${attempt.folder}/${carry.name}`);
    if (output) progress.built[carry.name] = acceptLoad(run, carry, output);
  }
  return isStopped;
}

async function collectFindings(
  run: Execution,
  attempt: Attempt,
  state: EndState,
  progress: Progress,
): Promise<Outcome> {
  const { audits } = run.plan;
  // If an output has gone since the step began, the step saw rows that will not be published.
  if (run.outputs.size < dueBuilds(run).length) return undefined;
  const findings = state === 'completed' && (await readFindings(run.lake, attempt.folder, audits));
  if (!findings) return unfinished(run, attempt, state, undefined);
  const problem = auditsFailed(audits, findings);
  if (!problem) progress.findings = findings;
  return problem;
}

/** `missing` is the first model or load with no result, or undefined if only the audits were left. */
async function unfinished(run: Execution, attempt: Attempt, state: EndState, missing?: string): Promise<Outcome> {
  if (state === 'failed') return stepFailure(run, attempt, missing);
  return state === 'completed' ? missingResult(run, missing) : undefined;
}

function failing(run: Execution, model: string, check: () => void): EtlError | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (!(error instanceof EtlError)) throw error;
    showModel(run, model, 'failed');
    return error;
  }
}
