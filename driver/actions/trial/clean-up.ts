import { tolerate } from '../../common/context.ts';
import { messageOf } from '../../common/errors.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { LEASE } from '../../lake/layout.ts';
import type { Lease } from '../../state/lease.ts';
import { CLEANING_UP, isTakenOver, removeFiles, removeGlueEntries, stopSideLake } from '../side-lakes.ts';
import { termsOf } from './scratch.ts';
import { type TrialStep, readSteps } from './step-logs.ts';
import type { TrialCheck } from './trial-options.ts';

export interface CleanUp {
  readonly check: TrialCheck;
  /** As they were before their logs were deleted. */
  readonly steps: readonly TrialStep[];
}

/** Never throws. While a cluster may be running the files stay, since `teardown` goes by them. */
export async function cleanUp(location: string, lease: Lease, runtime: Runtime): Promise<CleanUp> {
  const { settings, context } = runtime;
  const name = 'clean-up';
  let steps: TrialStep[] = [];
  const keepLogs = (): Promise<boolean> =>
    tolerate("Reading the steps' logs", context, async () => (steps = await readSteps(runtime)));
  const { givenId: given, running } = termsOf(settings);
  let left = `Its ${running} may still be running, and billed.`;
  try {
    const scratch = await runtime.open(location);
    if (await isTakenOver(scratch, lease, runtime))
      return { steps, check: { name, status: 'warning', message: 'Another command has taken over the clean-up.' } };
    context.emit({ type: 'note', message: CLEANING_UP });
    const terminated = await stopSideLake(runtime).finally(keepLogs);
    left = `Files stay in ${location}/.`;
    await removeFiles(scratch);
    await scratch.remove([LEASE]);
    left = 'Its Glue tables stay.';
    await removeGlueEntries(scratch, runtime);
    const ended = given ? `left ${given} running` : terminated.length > 0 && `ended ${terminated.join(', ')}`;
    const done = [ended, 'deleted what the trial wrote'];
    return { steps, check: { name, status: 'ok', message: done.filter(Boolean).join(', and ') } };
  } catch (error) {
    const hint = '`emr-etl teardown` removes what the trial left, as does the next trial.';
    return { steps, check: { name, status: 'failed', message: `${messageOf(error)} ${left}`, hint } };
  }
}
