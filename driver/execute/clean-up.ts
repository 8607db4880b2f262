import { LOGS, TRIAL, WORK, listRunIds, runFolder } from '../lake/layout.ts';
import type { Storage } from '../storage/storage.ts';

export const RUNS_KEPT = 20;

/** Removes unpublished output, but not these folders' runs', and all but the latest records. */
export async function removeLeftovers(lake: Storage, needed: readonly string[]): Promise<void> {
  const { folders } = await lake.children(WORK);
  if (needed.length === 0 && !folders.includes(TRIAL)) await lake.removeFolder(WORK);
  else {
    // A trial may be running, and it cleans up after itself.
    for (const folder of folders.filter((one) => one !== TRIAL)) {
      if (!needed.some((key) => `${key}/`.startsWith(`${folder}/`))) await lake.removeFolder(folder);
    }
  }
  for (const runId of (await listRunIds(lake)).slice(RUNS_KEPT)) {
    await lake.removeFolder(`${LOGS}/${runId}`);
    await lake.removeFolder(runFolder(runId));
  }
}
