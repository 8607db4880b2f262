import type { Context } from '../common/context';
import { isS3 } from '../common/location';
import { describeMove } from '../lake/iceberg/location';
import { hasUnfinishedPublish } from '../lake/journal';
import { MANIFEST, PRIVATE } from '../lake/layout';
import { type Manifest, noLake, readManifest } from '../lake/manifest';
import type { Storage } from '../storage/storage';
import { Database } from './database';
import type { CacheOptions } from './file-cache';
import { filesInPlace } from './table-files';

export const UNFINISHED_PUBLISH =
  'A publish to this lake is unfinished, so its tables may mix old and new rows. The next run, or `emr-etl attach`, finishes it.';

export interface OpenLake {
  readonly manifest: Manifest;
  readonly unfinishedPublish: boolean;
  readonly database: Database;
}

/** Opens the published tables for as long as the work takes. A Result stays readable afterwards. */
export async function readLake<T>(
  lake: Storage,
  context: Context,
  cache: CacheOptions,
  work: (open: OpenLake) => Promise<T>,
): Promise<T> {
  const version = await manifestVersion(lake);
  const [manifest, unfinishedPublish] = await Promise.all([readManifest(lake), hasUnfinishedPublish(lake)]);
  if (unfinishedPublish) context.emit({ type: 'warning', message: UNFINISHED_PUBLISH });
  if (!manifest) throw noLake(lake);
  const moved = describeMove(manifest, lake.location);
  if (moved) context.emit({ type: 'warning', message: `${moved} \`emr-etl run --relocate\` corrects that.` });
  const tables = new Map(Object.entries(manifest.tables));
  const files = isS3(lake.location)
    ? new (await import('./file-cache')).FileCache(lake, context, cache)
    : filesInPlace(lake.location, tables);
  const database = await Database.open(tables, files, context.signal);
  try {
    const outcome = await work({ manifest, unfinishedPublish, database });
    // A publish to an Iceberg lake leaves the files that were being read.
    const mayMix = !unfinishedPublish && !manifest.iceberg;
    if (mayMix && ((await hasUnfinishedPublish(lake)) || (await manifestVersion(lake)) !== version)) {
      const message =
        'A run published to this lake while it was being read, so old and new rows may be mixed. Ask again.';
      context.emit({ type: 'warning', message });
    }
    return outcome;
  } finally {
    database.close();
    await files.release();
  }
}

async function manifestVersion(lake: Storage): Promise<string | undefined> {
  return (await lake.children(PRIVATE)).files.find((file) => file.key === MANIFEST)?.version;
}
