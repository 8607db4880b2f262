import { isS3 } from '../../../common/location.ts';
import type { Storage } from '../../../storage/storage.ts';
import { LAKE_FORMAT } from '../../document.ts';
import type { Journal } from '../../journal.ts';
import { type Manifest, type PublishedModel, keysOfLake, publishedModel } from '../../manifest.ts';
import { foreignFiles, surveyFolder } from '../../survey.ts';
import type { FormatRuntime } from '../table-format.ts';
import { filesEverPublished } from './earlier-publishes.ts';
import { inspectTable } from './table-folder.ts';

/** Removes all that a reader of the folders must not find. */
export async function leaveIceberg(
  { manifest }: Journal,
  before: Manifest,
  overwrite: boolean,
  lake: Storage,
  { settings, checkGlue }: FormatRuntime,
): Promise<Journal> {
  const glueDatabase = isS3(lake.location) ? settings.glueDatabase : undefined;
  if (glueDatabase) await checkGlue(glueDatabase, Object.keys(before.tables), before);
  const removals = await filesEverPublished(lake, before);
  for (const [name, version] of Object.entries(before.iceberg?.versions ?? {})) {
    await inspectTable(lake, name, version);
    const files = publishedModel(before, { name, layer: 'tables' })?.files ?? [];
    const { foreign, drafts } = await surveyFolder(lake, name, files);
    const others = foreign.filter((key) => !removals.has(key));
    if (others.length > 0 && !overwrite) throw foreignFiles(lake, name, others);
    for (const key of [...others, ...drafts]) removals.add(key);
  }
  for (const key of keysOfLake(manifest)) removals.delete(key);
  const tables = Object.entries(manifest.tables).map(([name, table]): [string, PublishedModel] => [
    name,
    { ...table, snapshot: undefined, files: table.files.map(({ key, size, digest }) => ({ key, size, digest })) },
  ]);
  return {
    format: LAKE_FORMAT,
    moves: [],
    removals: [...removals],
    iceberg: { glueDatabase, writes: [], switches: [] },
    manifest: { ...manifest, tables: Object.fromEntries(tables) },
  };
}
