import { z } from 'zod';
import { forEachSettled } from '../../../common/batches.ts';
import type { Storage } from '../../../storage/storage.ts';
import { lakeKey } from '../../document.ts';
import { committedInFolder, hintKey, metadataKey } from './table-folder.ts';

const PARALLEL_WRITES = 32;

/** The part of a journal that concerns Iceberg tables. */
export const switchSchema = z.object({
  /** Manifests and manifest lists. */
  writes: z.array(z.object({ key: lakeKey, base64: z.string() })),
  /** Each table's next metadata file. */
  switches: z.array(z.object({ table: lakeKey, version: z.number(), text: z.string() })),
  glueDatabase: z.string().optional(),
});

type Switch = z.infer<typeof switchSchema>['switches'][number];

/**
 * Writes every table's snapshot, and only then switches the tables, one right after another. Each write that a reader can
 * notice is conditional, so neither another writer's commit nor a later one of ours is ever overwritten.
 */
export async function switchTables(
  lake: Storage,
  { writes, switches }: z.infer<typeof switchSchema>,
  switchGlue: () => Promise<void>,
): Promise<void> {
  await forEachSettled(writes, PARALLEL_WRITES, ({ key, base64 }) => lake.write(key, Buffer.from(base64, 'base64')));
  // To a reader that goes by the folder, a new metadata file is the commit, whatever the hint says.
  await forEachSettled(switches, PARALLEL_WRITES, (one) => createVersion(lake, one));
  await switchGlue();
  await forEachSettled(switches, PARALLEL_WRITES, (one) => raiseHint(lake, one));
}

async function createVersion(lake: Storage, { table, version, text }: Switch): Promise<void> {
  const key = metadataKey(table, version);
  if ((await lake.replace(key, text, undefined)) === undefined && (await lake.read(key))?.text !== text)
    throw committedInFolder(lake, table, [key]);
}

async function raiseHint(lake: Storage, { table, version }: Switch): Promise<void> {
  for (;;) {
    const hint = await lake.read(hintKey(table));
    const named = Number(hint?.text);
    if (named > version && (await lake.read(metadataKey(table, named)))) return;
    // Even if it is right already: in a folder, that clears the lock of a driver that was killed just after it wrote.
    if ((await lake.replace(hintKey(table), String(version), hint?.version)) !== undefined) return;
  }
}
