import { forEachSettled } from '../../../common/batches.ts';
import type { Storage } from '../../../storage/storage.ts';
import { successKey } from '../../layout.ts';
import type { Manifest } from '../../manifest.ts';
import { surveyFolder } from '../../survey.ts';

// A plain table has a `_SUCCESS` file while its folder holds what the manifest lists, and nothing else.

const PARALLEL_TABLES = 16;

/** Gives each table the file or takes it away. */
export async function settleSuccessFiles(
  lake: Storage,
  { tables }: Manifest,
  knownWhole: (table: string, isMarked: boolean) => boolean,
): Promise<void> {
  const changed: string[] = [];
  await forEachSettled(Object.entries(tables), PARALLEL_TABLES, async ([name, { files }]) => {
    const isMarked = await hasSuccessFile(lake, name);
    const survey = knownWhole(name, isMarked) ? undefined : await surveyFolder(lake, name, files);
    const isWhole = !survey || survey.missing.length + survey.foreign.length === 0;
    if (isWhole === isMarked) return;
    await (isWhole ? lake.write(successKey(name), '') : lake.remove([successKey(name)]));
    changed.push(name);
  });
  await lake.flush(changed);
}

export async function removeSuccessFiles(lake: Storage, tables: readonly string[]): Promise<void> {
  await lake.remove(tables.map(successKey));
  await lake.flush(tables);
}

export async function hasSuccessFile(lake: Storage, table: string): Promise<boolean> {
  return (await lake.read(successKey(table))) !== undefined;
}
