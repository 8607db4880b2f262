import { z } from 'zod';
import type { Context } from '../common/context.ts';
import { isFolder } from '../common/location.ts';
import type { Storage } from '../storage/storage.ts';
import { LAKE_FORMAT, lakeKey, readDocument } from './document.ts';
import { switchSchema } from './formats/iceberg/switch-tables.ts';
import { HISTORY, listRunIds, runFolder, workFolder } from './layout.ts';
import { type Manifest, manifestSchema } from './manifest.ts';

const journalSchema = z.object({
  format: z.literal([1, 2, LAKE_FORMAT]),
  moves: z.array(z.object({ from: lakeKey, to: lakeKey, size: z.number() })),
  removals: z.array(lakeKey),
  iceberg: switchSchema.optional(),
  manifest: manifestSchema,
});

/** All that a publish will do. It exists from the point of no return until all of it is done. */
export type Journal = z.infer<typeof journalSchema>;

export function journalKey(runId: string): string {
  return `${runFolder(runId)}/journal.json`;
}

/** Only the latest run can have one, since a new run first finishes the publish before it. */
export async function readJournal(lake: Storage, runId?: string): Promise<Journal | undefined> {
  const latest = runId ?? (await listRunIds(lake))[0];
  return latest === undefined
    ? undefined
    : readDocument(lake, journalKey(latest), journalSchema, { newest: LAKE_FORMAT });
}

export async function hasUnfinishedPublish(lake: Storage): Promise<boolean> {
  return (await readJournal(lake)) !== undefined;
}

const BLOCK_BYTES = 4096;
const MOST_RESERVED_BYTES = 16 * 1024 ** 2;

/**
 * What it will move is flushed first, since the files that those replace may hold the only copy of their rows. In a folder
 * with tables to lose, it also makes sure that the disk has room for new folders and the manifest.
 */
export async function writeJournal(lake: Storage, journal: Journal, hasTables: boolean): Promise<void> {
  const { runId } = journal.manifest;
  const text = JSON.stringify(journal);
  await lake.flush([...journal.moves.map(({ from }) => from), runFolder(runId), HISTORY]);
  if (!hasTables || !isFolder(lake.location)) return lake.write(journalKey(runId), text);
  const [forManifest, forFolders] = [`${workFolder(runId)}/reserve-1`, `${workFolder(runId)}/reserve-2`];
  try {
    await lake.write(forManifest, text);
    await lake.write(forFolders, ' '.repeat(Math.min(2 * BLOCK_BYTES * journal.moves.length, MOST_RESERVED_BYTES)));
    await lake.write(journalKey(runId), text);
  } finally {
    await lake.remove([forManifest, forFolders]);
  }
}

export interface Publisher {
  readonly context: Context;
  readonly syncGlue: (database: string, manifest: Manifest) => Promise<void>;
}
