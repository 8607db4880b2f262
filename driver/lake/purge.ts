import { posix } from 'node:path';
import { UPLOADS } from '../sources/load/uploads.ts';
import type { Storage } from '../storage/storage.ts';
import { HISTORY, KEPT, LOGS, MANIFEST, PRIVATE, RECORDS, REJECTS, RUNS, STAGING, WORK, runFolder } from './layout.ts';
import { type Manifest, keysOfLake } from './manifest.ts';

/**
 * Ends an erasure: deletes from the private area all that the manifest does not list, and then says so in the manifest.
 * Until it does, whoever takes the lease starts this again.
 */
export async function purge(lake: Storage, manifest: Manifest): Promise<Manifest> {
  if (!manifest.erasing) return manifest;
  const listed = new Set(keysOfLake(manifest));
  for (const folder of [RECORDS, KEPT, STAGING, REJECTS]) {
    const others = (await lake.list(folder)).map(({ key }) => key).filter((key) => !listed.has(key));
    await lake.remove(others);
    await lake.flush(others.map((key) => posix.dirname(key)));
  }
  const runs = (await lake.children(RUNS)).folders.filter((folder) => folder !== runFolder(manifest.runId));
  // A script can name the partitions that its run has replaced.
  const scripts = `${runFolder(manifest.runId)}/scripts`;
  for (const folder of [HISTORY, UPLOADS, LOGS, WORK, scripts, ...runs]) await lake.removeFolder(folder);
  await lake.flush([PRIVATE, RUNS, runFolder(manifest.runId)]);
  const purged = { ...manifest, erasing: undefined };
  await lake.write(MANIFEST, JSON.stringify(purged));
  return purged;
}

/** The raw files that a cluster needed may hold what their source has forgotten. */
export async function removeErasedUploads(lake: Storage, { sources }: Manifest): Promise<void> {
  for (const [name, { declaration }] of Object.entries(sources))
    if (declaration?.erased) await lake.removeFolder(`${UPLOADS}/${name}`);
}
