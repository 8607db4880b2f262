import { tolerate } from '../common/context.ts';
import type { ErrorReport } from '../common/errors.ts';
import type { Connection } from '../engines/engine.ts';
import { type Runtime, connect, openRun } from '../engines/runtime.ts';
import { applyJournal, removeDrafts } from '../lake/apply-journal.ts';
import { type Publisher, readJournal } from '../lake/journal.ts';
import { PRIVATE } from '../lake/layout.ts';
import { type Manifest, manifestReader } from '../lake/manifest.ts';
import { purge } from '../lake/purge.ts';
import { Lease, leasedStorage } from '../state/lease.ts';
import { RecordFile, type RunRecord, activeAttempts, readLatestRecord } from '../state/run-record.ts';
import { readStopRequest, stoppedBy } from '../state/stop-request.ts';
import type { Storage } from '../storage/storage.ts';
import { removeLeftovers } from './clean-up.ts';
import { clearEndedRuns, clearRun, keepLogs } from './clear-run.ts';
import { ending } from './run-result.ts';

/** A lake under our lease, with no publish half done and no stop request outstanding. */
export interface LeasedLake {
  /** Confirms the lease before each write. */
  readonly lake: Storage;
  readonly lease: Lease;
  /** Confirms it before each change to Glue. */
  readonly publisher: Publisher;
  readonly manifest: Manifest | undefined;
  readonly latest: RecordFile | undefined;
  /** This driver has finished the latest run's publish, which was cut off or needed no Spark. */
  readonly justPublished: boolean;
}

export async function withLease<T>(
  storage: Storage,
  runtime: Runtime,
  work: (leased: LeasedLake) => Promise<T>,
): Promise<T> {
  const { context, host } = runtime;
  const readManifest = manifestReader(storage);
  // Before the lease, so that a lake that we cannot read gets no write at all.
  const [, seen] = await Promise.all([readManifest(), readLatestRecord(storage)]);
  if (seen) openRun(seen, runtime);
  if (seen?.state === 'running')
    await Promise.all([readJournal(storage, seen.runId), readStopRequest(storage, seen.runId)]);
  const lease = await Lease.acquire(storage, host, context.clock);
  try {
    const lake = leasedStorage(await runtime.open(storage.location, () => lease.confirm()), lease);
    await tolerate("Making the lake's raw input its owner's alone", context, () => lake.keepPrivate(PRIVATE));
    const publisher: Publisher = {
      context,
      syncGlue: (database, manifest) => runtime.syncGlue(database, manifest, () => lease.confirm()),
    };
    const latest = await RecordFile.latest(lake);
    const unfinished = latest?.current.state === 'running' ? latest : undefined;
    // From here on, a write by the driver before us is refused.
    await unfinished?.save({ driver: lease.token });
    const journal = unfinished && (await readJournal(lake, unfinished.current.runId));
    if (journal) {
      context.emit({ type: 'note', message: `Finishing the publish of run ${journal.manifest.runId}.` });
      await removeDrafts(lake, journal);
      await applyJournal(lake, journal, publisher);
    }
    await clearEndedRuns(lake, latest, context);
    const manifest = journal?.manifest ?? (await readManifest());
    const justPublished = unfinished !== undefined && unfinished.current.runId === manifest?.runId;
    const leased = { lake, lease, publisher, manifest, latest, justPublished };
    if (justPublished) await markPublished(lake, unfinished, runtime);
    else if (unfinished?.current.action) {
      const message = 'It was cut off before it changed anything.';
      await cancelRun(leased, unfinished, { code: 'cancelled', message }, runtime);
    } else if (unfinished) {
      const stop = await readStopRequest(lake, unfinished.current.runId);
      if (stop?.command === 'teardown') await terminateLatest(leased, runtime);
      if (stop) await cancelRun(leased, unfinished, { code: 'cancelled', message: stoppedBy(stop) }, runtime);
    }
    return await work({ ...leased, manifest: manifest && (await purge(lake, manifest)) });
  } finally {
    await lease.release();
  }
}

export async function markPublished(lake: Storage, record: RecordFile, runtime: Runtime): Promise<void> {
  await record.save(ending(record.current, 'published', runtime));
  await clearRun(lake, record, runtime.context);
  await tolerate('Cleaning up', runtime.context, () => removeLeftovers(lake, []));
}

/** After a run that will not be carried on. `needed` are the folders under `work/` that must stay. */
export async function cleanUp(
  lake: Storage,
  ended: RunRecord,
  needed: readonly string[],
  runtime: Runtime,
): Promise<void> {
  await tolerate('Cleaning up', runtime.context, async () => {
    await keepLogs(lake, ended);
    await removeLeftovers(lake, needed);
  });
}

/** Ends what the latest run is billed for, if we created it. */
export async function terminateLatest({ lake, lease, latest }: LeasedLake, runtime: Runtime): Promise<void> {
  if (!latest) return;
  await tolerate('Ending the cluster or the jobs', runtime.context, async () =>
    (await connect({ lake, record: latest, lease }, runtime)).terminate(),
  );
}

/** Ends an unfinished run that no driver will resume. */
export async function cancelRun(
  { lake, lease }: LeasedLake,
  record: RecordFile,
  reason: ErrorReport,
  runtime: Runtime,
): Promise<void> {
  await cancelSteps({ lake, record, lease }, runtime);
  await record.save(ending(record.current, 'cancelled', runtime, reason));
  await clearRun(lake, record, runtime.context);
}

export async function cancelSteps(connection: Connection, runtime: Runtime): Promise<void> {
  const active = activeAttempts(connection.record.current);
  if (active.length === 0) return;
  await tolerate('Stopping the steps', runtime.context, async () =>
    (await connect(connection, runtime)).cancel(active),
  );
}
