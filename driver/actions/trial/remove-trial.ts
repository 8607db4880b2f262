import { tolerate } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import { isS3 } from '../../common/location.ts';
import { type Runtime, connect, openRun } from '../../engines/runtime.ts';
import { LEASE } from '../../lake/layout.ts';
import { Lease } from '../../state/lease.ts';
import { RecordFile } from '../../state/run-record.ts';
import { requestStop } from '../../state/stop-request.ts';
import type { Storage } from '../../storage/storage.ts';
import { waitForDriver } from '../cancel.ts';
import { planShutdown } from '../shutdown.ts';
import { GLUE_NOTE, INPUT, LAKE, type WithRuntime, scratchLocation, trialSettings } from './scratch.ts';

/** Longer than a lease, so a trial that died elsewhere does not stand in the way. */
const WAIT_FOR_TRIAL_MS = 150_000;

/**
 * Ends the clusters and applications that have the trial's tag, cancels its steps on any other, and waits until nothing
 * more is written. Gives the ids of what was live. The runtime has the trial's settings.
 */
export async function stopTrial(runtime: Runtime): Promise<string[]> {
  const { settings, context, host } = runtime;
  const lake = await runtime.open(settings.output);
  let latest: RecordFile | undefined;
  // A lake that cannot be read must not keep a cluster billing.
  await tolerate("Reading the trial's latest run", context, async () => (latest = await RecordFile.latest(lake)));
  const shutdown = await planShutdown({ lake, latest, removing: true, confirm: refuse }, runtime);
  const running = latest?.current.state === 'running' ? latest.current : undefined;
  if (running)
    await tolerate('Asking the run to stop', context, () => requestStop(lake, running.runId, 'teardown', host.name));
  const terminated = await shutdown.terminate(true);

  const given = latest && openRun(latest.current, runtime).usage(context.clock.now()).runningCluster;
  if (latest && given && !given.ours) {
    const { attempts } = latest.current;
    const runner = await connect({ lake, record: latest }, runtime);
    if (running) await runner.cancel(attempts);
    await runner.waitForEnd?.(attempts);
  }
  // A cluster writes its logs as it ends.
  await shutdown.wait();
  return terminated;
}

// An engine asks only about clusters that are not the lake's own.
function refuse(): Promise<void> {
  return Promise.reject(new EtlError('declined', 'A trial ends no cluster but its own.'));
}

export async function removeFiles(scratch: Storage): Promise<void> {
  for (const folder of [INPUT, LAKE]) await scratch.removeFolder(folder);
}

/** If it fails, the note stays, so that the next trial or teardown tries again. */
export async function removeGlueEntries(scratch: Storage, { settings, context }: Runtime): Promise<void> {
  const database = (await scratch.read(GLUE_NOTE))?.text;
  if (!database) return;
  const { removeGlueTables } = await import('../../lake/glue/sync.ts');
  await removeGlueTables({ database, lakeLocation: settings.output, aws: settings.aws, context });
  await scratch.remove([GLUE_NOTE]);
}

/** After `stopTrial`, for what a trial before this command left. Glue's entries cost nothing, so they hold up nothing. */
export async function removeLeftovers(scratch: Storage, runtime: Runtime): Promise<void> {
  await removeFiles(scratch);
  await tolerate("Removing an earlier trial's Glue tables", runtime.context, () => removeGlueEntries(scratch, runtime));
}

/** For `teardown`: ends and removes the lake's trial, if there is one. Gives the ids of what it ended. */
export async function teardownTrial({ settings, context, open }: Runtime, withRuntime: WithRuntime): Promise<string[]> {
  if (!isS3(settings.output)) return [];
  const scratch = await open(scratchLocation(settings));
  let exists = false;
  await tolerate('Looking for a trial', context, async () => (exists = (await scratch.list('')).length > 0));
  if (!exists) return [];

  context.emit({ type: 'note', message: 'Removing what `doctor --trial` left.' });
  return withRuntime(trialSettings(settings), { onEvent: context.emit, signal: context.signal }, async (runtime) => {
    const terminated = await stopTrial(runtime);
    // A trial that is still going cleans up after itself.
    await waitForDriver(scratch, runtime, undefined, WAIT_FOR_TRIAL_MS);
    const lease = await Lease.acquire(scratch, runtime.host, context.clock);
    try {
      await removeLeftovers(scratch, runtime);
      await scratch.remove([LEASE]);
    } finally {
      await lease.release();
    }
    return terminated;
  });
}
