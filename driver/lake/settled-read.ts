import pMap from 'p-map';
import type { Context } from '../common/context.ts';
import { EtlError, hasCode } from '../common/errors.ts';
import type { Storage } from '../storage/storage.ts';
import { tableFormatOf } from './formats/formats.ts';
import { hasUnfinishedPublish } from './journal.ts';
import type { Manifest } from './manifest.ts';
import { hasSuccessFile } from './formats/parquet/success-files.ts';

const MOST_READS = 3;
const WAIT_FOR_PUBLISH_MS = 5000;
const LOOK_EVERY_MS = 250;

/**
 * Gives what `read` makes of one publish, whether that is a result or an error. A plain publish replaces files where they
 * lie, so a read that one has overlapped is thrown away and done again. Throws if the lake does not come to rest.
 */
export async function readSettled<T>(
  lake: Storage,
  readManifest: () => Promise<Manifest | undefined>,
  context: Context,
  read: (manifest: Manifest | undefined) => Promise<T>,
): Promise<T> {
  for (let reads = 1; ; reads++) {
    const manifest = await waitForPublish(lake, readManifest, context);
    const outcome = read(manifest);
    await outcome.catch(() => undefined);
    if (context.signal.aborted) return outcome.then(() => Promise.reject(cancelled()));
    // In this order, since a publish that ends between the two looks has changed the manifest.
    const isAtRest = !(await obstacleIn(lake, manifest));
    if (isAtRest && keepsFiles(manifest, await readManifest())) return outcome;
    if (reads === MOST_READS) {
      throw new EtlError('lake-changed', `A run published to ${lake.location} each time that it was read.`, {
        hint: 'Try again between runs. An Iceberg lake (--table-format iceberg) can be read at any time.',
      });
    }
    context.emit({ type: 'note', message: 'A run published to this lake while it was being read. Reading it again.' });
  }
}

async function waitForPublish(
  lake: Storage,
  readManifest: () => Promise<Manifest | undefined>,
  { clock, signal }: Context,
): Promise<Manifest | undefined> {
  const deadline = clock.now() + WAIT_FOR_PUBLISH_MS;
  for (;;) {
    const manifest = await readManifest();
    const obstacle = await obstacleIn(lake, manifest);
    if (!obstacle) return manifest;
    if (clock.now() >= deadline) {
      throw new EtlError('unfinished-publish', `${obstacle}, so the tables may be part old and part new.`, {
        hint: "If a run is publishing, try again when it ends. Otherwise the lake's next `run` or `submit` puts that right.",
      });
    }
    await clock.sleep(LOOK_EVERY_MS, signal);
    if (signal.aborted) throw cancelled();
  }
}

/** Someone who may read only the tables and the manifest cannot look for a journal, and goes by the `_SUCCESS` files. */
async function obstacleIn(lake: Storage, manifest: Manifest | undefined): Promise<string | undefined> {
  if (!tableFormatOf(manifest).isReadByFolder) return undefined;
  try {
    return (await hasUnfinishedPublish(lake)) ? `A publish to ${lake.location} is unfinished` : undefined;
  } catch (error) {
    if (!hasCode(error, 'access-denied', 'file-error')) throw error;
  }
  const tables = Object.keys(manifest?.tables ?? {});
  const marked = await pMap(tables, (table) => isMarked(lake, table), { concurrency: 16 });
  const unmarked = tables.find((_, index) => !marked[index]);
  return unmarked && `In ${lake.location}, ${unmarked} has no _SUCCESS file that can be read`;
}

// S3 may say of a missing file that it is denied.
function isMarked(lake: Storage, table: string): Promise<boolean> {
  return hasSuccessFile(lake, table).catch((error: unknown) => {
    if (hasCode(error, 'access-denied')) return false;
    throw error;
  });
}

/** An Iceberg lake leaves the files of each publish that it keeps as they are. */
function keepsFiles(before: Manifest | undefined, after: Manifest | undefined): boolean {
  const kept =
    before &&
    after &&
    !tableFormatOf(before).isReadByFolder &&
    tableFormatOf(after)
      .publishes(after)
      ?.some(({ runId }) => runId === before.runId);
  return kept === true || before?.runId === after?.runId;
}

function cancelled(): EtlError {
  return new EtlError('cancelled', 'Reading the lake was cancelled.');
}
