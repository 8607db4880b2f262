import { EtlError } from '../common/errors.ts';
import { isS3 } from '../common/location.ts';
import { type Attempt, activeAttempts, lostAttempts } from '../state/run-record.ts';
import { readStopRequest, stoppedBy } from '../state/stop-request.ts';
import { requireProofs, settleMoves } from './attempts/accept-output.ts';
import { dueCarries } from './attempts/carries.ts';
import { finishAttempt } from './attempts/finish-attempt.ts';
import { type Work, prepareAttempt } from './attempts/prepare-attempt.ts';
import { showProgress } from './attempts/progress.ts';
import { subjectOf } from './attempts/step-failure.ts';
import { limitRejects } from './audit/rejects.ts';
import { type Execution, dueBuilds } from './execution.ts';
import { readyWork } from './ready-work.ts';
import { findUnaffected } from './unaffected-builds.ts';

const S3_STOP_CHECK_MS = 10_000;

/** Starts each step once its inputs are built, until all are built and audited. Throws whatever ends the run early. */
export async function executeSteps(run: Execution): Promise<void> {
  const { runner, runtime } = run;
  const { clock } = runtime.context;
  let nextStopCheck = 0;
  let seenAt = 0;
  for (;;) {
    settleMoves(run);
    await limitRejects(run);
    requireProofs(run);
    findUnaffected(run);
    const isAudited = run.plan.audits.length === 0 || run.record.current.findings !== undefined;
    if (run.outputs.size === dueBuilds(run).length && dueCarries(run).length === 0 && isAudited) return;
    const ready = readyWork(run);
    if (ready.length > 0 || clock.now() >= nextStopCheck) {
      await checkStopRequest(run);
      nextStopCheck = clock.now() + (isS3(run.lake.location) ? S3_STOP_CHECK_MS : 0);
    }
    checkInterrupt(run);
    checkCost(run, seenAt);
    await addAttempts(run, ready);
    checkInterrupt(run);

    const active = activeAttempts(run.record.current);
    seenAt = clock.now();
    const states = await runner.sync(active);
    const problems: (EtlError | undefined)[] = [];
    for (const attempt of active) {
      const state = states.get(attempt.name) ?? 'pending';
      await showProgress(run, attempt, state);
      if (state === 'pending' || state === 'running') continue;
      // Ctrl-C reaches a local Spark too, and that is no failure of the step.
      if (state !== 'completed') checkInterrupt(run);
      problems.push(
        (await finishAttempt(run, attempt, state)) ?? (state === 'cancelled' ? cancelledStep(attempt) : undefined),
      );
    }
    const problem = problems.find(Boolean);
    if (problem) {
      await checkStopRequest(run);
      settleMoves(run);
      await limitRejects(run);
      throw problem;
    }
    if (problems.length > 0) continue;
    checkCost(run, seenAt);
    await pause(run);
  }
}

/** Until the next round, but with an eye on stop requests, since `cancel` is waiting. */
async function pause(run: Execution): Promise<void> {
  const { clock, signal } = run.runtime.context;
  const due = new AbortController();
  if (signal.aborted) return;
  signal.addEventListener('abort', () => due.abort(), { signal: due.signal });
  void run.runner.pause(due.signal).then(() => due.abort());
  try {
    for (;;) {
      await clock.sleep(S3_STOP_CHECK_MS, due.signal);
      if (due.signal.aborted) return;
      await checkStopRequest(run);
    }
  } finally {
    due.abort();
  }
}

export async function checkStopRequest({ lake, record }: Pick<Execution, 'lake' | 'record'>): Promise<void> {
  const stop = await readStopRequest(lake, record.current.runId);
  if (stop) throw new EtlError(stop.command === 'teardown' ? 'torn-down' : 'cancelled', stoppedBy(stop));
}

export function checkInterrupt({ runtime }: Execution): void {
  const { signal } = runtime.context;
  if (!signal.aborted) return;
  throw signal.reason instanceof EtlError
    ? signal.reason
    : new EtlError('interrupted', 'The driver was interrupted.', { kind: 'detached' });
}

/** Counts only up to the last look at the cluster, which may have ended long ago while the driver slept. */
function checkCost(run: Execution, seenAt: number): void {
  const { maxCostUsd } = run.watch;
  if (maxCostUsd === undefined) return;
  const cost = run.engine.open(run.record.current).usage(seenAt).costUsd ?? 0;
  if (cost < maxCostUsd) return;
  throw new EtlError('max-cost', `The run's estimated cost, $${cost.toFixed(2)}, reached --max-cost ${maxCostUsd}.`, {
    hint: 'Nothing was published. The same command with a higher --max-cost keeps the steps that passed.',
  });
}

async function addAttempts(run: Execution, ready: readonly Work[]): Promise<void> {
  if (ready.length === 0) return;
  const { attempts } = run.record.current;
  const limit = run.runner.lostStepLimit;
  const added: Attempt[] = [];
  for (const work of ready) {
    const first = work.builds[0]?.model.name ?? [...work.loads, ...work.carries][0]?.name;
    const lost = lostAttempts(run.record.current, first);
    if (limit && lost >= limit.attempts) {
      throw new EtlError('step-lost', `The step for ${subjectOf(first)} was lost ${lost} times.`, {
        hint: `${limit.hint} Running again keeps the steps that passed.`,
      });
    }
    added.push(await prepareAttempt(run, work));
  }
  await run.record.save({ attempts: [...attempts, ...added] });
}

function cancelledStep({ name }: Attempt): EtlError {
  return new EtlError('cancelled', `Someone cancelled the step "${name}".`);
}
