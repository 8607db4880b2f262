import { type Dirent, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode, usageError } from '../common/errors.ts';
import { walkFolder } from '../storage/folder-listing.ts';
import { FUNCTIONS_FOLDER, SOURCES_FILE, VARS_FILE, isFunctionFile, isModelFile } from './file-names.ts';

/**
 * The text of `sources.yml`, `vars.yml` and each model, macro and function, by its path. Any other `.sql` file has no
 * text. For a seed, `readPipelineWithSeeds` adds the keys that sources.yml may leave out, as JSON.
 */
export type PipelineFiles = Readonly<Record<string, string>>;

const READ_FOLDERS = ['staging', 'tables', 'macros'];

export async function readPipeline(folder: string): Promise<PipelineFiles> {
  const listings = await Promise.all(READ_FOLDERS.map((inner) => walkFolder(folder, inner)));
  const keys = listings.flatMap((files) => files.map(({ key }) => key)).filter(isSql);
  const functions = entriesOf(join(folder, FUNCTIONS_FOLDER))
    .filter((entry) => !entry.isDirectory())
    .map(({ name }) => `${FUNCTIONS_FOLDER}/${name}`)
    .filter(isFunctionFile)
    .sort();
  const strays = straySql(folder);
  if (!keys.some(isModelFile)) {
    throw usageError(
      'no-pipeline',
      `There is no model in ${join(folder, 'tables')} or ${join(folder, 'staging')}.`,
      strays[0]
        ? `Models go in those folders, so move ${strays[0]} and the like there.`
        : 'Point --pipeline at a folder of SQL, or copy the packaged one here with `emr-etl init`.',
    );
  }
  return Object.fromEntries([
    ...[SOURCES_FILE, VARS_FILE, ...keys, ...functions].map((key) => [key, readPipelineFile(folder, key)] as const),
    ...strays.map((key) => [key, ''] as const),
  ]);
}

function isSql(key: string): boolean {
  return /\.sql$/i.test(key) && !/(^|\/)\./.test(key);
}

/** Empty if there is no such file. */
export function readPipelineFile(folder: string, key: string): string {
  try {
    return readFileSync(join(folder, key), 'utf8');
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return '';
    throw error;
  }
}

const MOST_FOLDERS_SEARCHED = 200;

// The pipeline may share its folder with the input, the lake or a whole project, so the search is a short one.
function straySql(root: string): string[] {
  const found: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const entry of entriesOf(join(root, folder))) {
      const key = folder + entry.name;
      const isOurs = [...READ_FOLDERS, 'queries'].includes(key) || /^(\.|_emr-etl$|node_modules$)/.test(entry.name);
      if (isOurs) continue;
      if (isSql(key)) found.push(key);
      else if (entry.isDirectory() && folders.length < MOST_FOLDERS_SEARCHED) folders.push(`${key}/`);
    }
  }
  return found.sort();
}

// What cannot be listed holds nothing that was meant as a model.
function entriesOf(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch {
    return [];
  }
}
