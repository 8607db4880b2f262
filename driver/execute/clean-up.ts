import { LOGS, SIDE_FOLDERS, WORK, listRunIds, runFolder } from '../lake/layout.ts';
import type { Storage } from '../storage/storage.ts';

export const RUNS_KEPT = 20;

/** Removes unpublished output, but not these folders' runs', and all but the latest records. */
export async function removeLeftovers(lake: Storage, needed: readonly string[]): Promise<void> {
  const { folders, files } = await lake.children(WORK);
  await lake.remove(files.map(({ key }) => key));
  // A trial or a diff may be running, or may start at any moment, and each cleans up after itself.
  const kept = [...needed, ...Object.values(SIDE_FOLDERS)];
  for (const folder of folders)
    if (!kept.some((key) => `${key}/`.startsWith(`${folder}/`))) await lake.removeFolder(folder);
  for (const runId of (await listRunIds(lake)).slice(RUNS_KEPT)) {
    await lake.removeFolder(`${LOGS}/${runId}`);
    await lake.removeFolder(runFolder(runId));
  }
}
