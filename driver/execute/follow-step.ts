import { EtlError } from '../common/errors.ts';
import { openRun } from '../engines/runtime.ts';
import type { Step } from '../engines/step-runner.ts';
import type { EndState } from './attempts/finish-attempt.ts';
import type { Execution } from './execution.ts';
import { checkStopRequest } from './step-loop.ts';

/** Starts a step that is no part of a build, and waits for its end. If this throws, the step may still be running. */
export async function followStep(
  step: Step,
  run: Pick<Execution, 'lake' | 'record' | 'runner' | 'runtime'>,
  maxCostUsd = Infinity,
): Promise<EndState> {
  const { record, runner, runtime } = run;
  const { clock, signal } = runtime.context;
  for (;;) {
    await checkStopRequest(run);
    const seenAt = clock.now();
    const state = (await runner.sync([step])).get(step.name) ?? 'pending';
    if (state !== 'pending' && state !== 'running') return state;
    if ((openRun(record.current, runtime).usage(seenAt).costUsd ?? 0) >= maxCostUsd)
      throw new EtlError('max-cost', `The estimated cost reached --max-cost ${maxCostUsd}.`);
    if (signal.aborted) {
      const { code, message } =
        signal.reason instanceof EtlError ? signal.reason : { code: 'interrupted', message: 'It was interrupted.' };
      throw new EtlError(code, message);
    }
    await runner.pause(signal);
  }
}
