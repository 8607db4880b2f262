import { tolerate } from '../../common/context.ts';
import { messageOf } from '../../common/errors.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { LEASE } from '../../lake/layout.ts';
import { type Lease, readLease } from '../../state/lease.ts';
import type { Storage } from '../../storage/storage.ts';
import { removeFiles, removeGlueEntries, stopTrial } from './remove-trial.ts';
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
    const message = 'Cleaning up, which can take a few minutes. If it is cut short, `emr-etl teardown` finishes it.';
    context.emit({ type: 'note', message });
    const terminated = await stopTrial(runtime).finally(keepLogs);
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

// After this machine has slept, the cluster and the files may be those of a later trial.
async function isTakenOver(scratch: Storage, lease: Lease, { host, context }: Runtime): Promise<boolean> {
  const found = await readLease(scratch, host, context.clock).catch(() => undefined);
  return found?.holder !== undefined && found.holder.token !== lease.token;
}
