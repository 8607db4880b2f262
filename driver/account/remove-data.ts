import { rmdir } from 'node:fs/promises';
import type { Context } from '../common/context.ts';
import { hasCode } from '../common/errors.ts';
import { isS3, isWithin, joinLocation, splitS3 } from '../common/location.ts';
import { listGlueTables, removeGlueTables } from '../lake/glue/sync.ts';
import { tableFormatOf } from '../lake/formats/formats.ts';
import { readJournal } from '../lake/journal.ts';
import { PRIVATE, topFolder } from '../lake/layout.ts';
import { readManifest } from '../lake/manifest.ts';
import { removeSuccessFiles } from '../lake/formats/parquet/success-files.ts';
import type { Settings } from '../settings/settings.ts';
import { storageOpener } from '../storage/open-storage.ts';
import { type OpenStorage, type Storage, type StoredFile, isDraft } from '../storage/storage.ts';
import type { LakeBucket } from './lake-bucket.ts';

export interface FolderSurvey {
  readonly name: string;
  readonly files: number;
  readonly bytes: number;
}

/** What `removeData` would delete. */
export interface LakeSurvey {
  readonly location: string;
  /** Each table, and `_emr-etl`. */
  readonly folders: readonly FolderSurvey[];
  readonly files: number;
  readonly bytes: number;
  /** Files and folders in the lake that we did not write, and that stay. */
  readonly kept: readonly string[];
  /** Set if the bucket goes: our stack made it, and nothing else is in it. */
  readonly bucket?: string;
  /** GLUE_DATABASE, or else the one that the lake remembers. */
  readonly glueDatabase?: string;
  readonly glueTables: readonly string[];
  /** Deleting there only hides a file. */
  readonly versioned: boolean;
}

/** Changes nothing. A lake or a bucket that does not exist has nothing to remove. */
export async function surveyLake(settings: Settings, context: Context): Promise<LakeSurvey> {
  const { output: location, aws } = settings;
  const open = storageOpener(aws, context);
  const bucket = await bucketOf(settings, context);
  const exists = (await bucket?.exists()) ?? true;
  const lake = exists ? await open(location) : undefined;
  const { ours, kept, remembered } = lake ? await sortFiles(lake, settings) : { ours: [], kept: [] };
  const database = settings.glueDatabase ?? remembered;
  const bucketGoes = exists && kept.length === 0 && (await bucket?.isOurs()) && (await standsAlone(location, open));
  const folders = [...new Set(ours.map(({ key }) => topFolder(key)))].map((name) => ({
    name,
    ...totals(ours.filter((file) => topFolder(file.key) === name)),
  }));
  return {
    location,
    folders,
    ...totals(ours),
    kept,
    bucket: bucketGoes ? bucket?.name : undefined,
    versioned: (await bucket?.isVersioned()) ?? false,
    glueDatabase: database,
    glueTables: database && bucket ? await listGlueTables({ database, lakeLocation: location, aws, context }) : [],
  };
}

/** Safe to repeat. No cluster or driver may still be writing. */
export async function removeData(
  survey: LakeSurvey,
  settings: Settings,
  context: Context,
): Promise<{ bucketRemoved: boolean }> {
  const { aws } = settings;
  const database = survey.glueDatabase;
  const bucket = await bucketOf(settings, context);
  if (database && bucket) await removeGlueTables({ database, lakeLocation: survey.location, aws, context });
  if (bucket && !(await bucket.exists())) return { bucketRemoved: false };

  // Looked at again, since a cluster writes its logs as it ends.
  const lake = await storageOpener(aws, context)(survey.location);
  const { ours } = await sortFiles(lake, settings);
  await removeSuccessFiles(
    lake,
    [...new Set(ours.map(({ key }) => topFolder(key)))].filter((folder) => folder !== PRIVATE),
  );
  // The manifest and the journal say which files are ours, so they outlast those files.
  await lake.remove(ours.filter((file) => topFolder(file.key) !== PRIVATE).map(({ key }) => key));
  if (holdsInput(joinLocation(lake.location, PRIVATE), settings)) await lake.remove(ours.map(({ key }) => key));
  else await lake.removeFolder(PRIVATE);

  if (!bucket && ours.length > 0) await removeEmptyFolder(lake.location);
  const bucketRemoved = bucket !== undefined && survey.bucket !== undefined && (await removeBucket(bucket, context));
  if (survey.versioned && !bucketRemoved) {
    const message = `The bucket is versioned, so the old versions of the files in ${survey.location} stay, and are billed. To delete them, give it a lifecycle rule that expires noncurrent versions.`;
    context.emit({ type: 'warning', message });
  }
  return { bucketRemoved };
}

/** The lake is gone by now, and an empty bucket costs nothing, so a bucket that stays is no failure. */
async function removeBucket(bucket: LakeBucket, context: Context): Promise<boolean> {
  let message = `The bucket ${bucket.name} is not empty after all, and stays.`;
  try {
    if (await bucket.removeIfEmpty()) return true;
  } catch (error) {
    if (!hasCode(error, 'access-denied')) throw error;
    message = `The bucket ${bucket.name} stays, since these credentials lack s3:DeleteBucket. An administrator can run the same command.`;
  }
  context.emit({ type: 'warning', message });
  return false;
}

async function bucketOf({ output, aws }: Settings, context: Context): Promise<LakeBucket | undefined> {
  return isS3(output)
    ? (await import('./lake-bucket.ts')).openLakeBucket(splitS3(output).bucket, aws, context)
    : undefined;
}

async function sortFiles(
  lake: Storage,
  settings: Settings,
): Promise<{ ours: StoredFile[]; kept: string[]; remembered?: string }> {
  const [manifest, journal] = [await readManifest(lake), await readJournal(lake)];
  // What is expiring may have outlived the record of its publish.
  const expiring = journal && !tableFormatOf(journal).isReadByFolder ? journal.removals : [];
  const listed = [manifest, journal?.manifest].map(async (one) => (one ? tableFormatOf(one).files(lake, one) : []));
  const recorded = new Set([...(await Promise.all(listed)), expiring].flat());
  const folders = new Set([PRIVATE, ...[...recorded].map(topFolder)]);
  const top = await lake.children('');
  const ours: StoredFile[] = [];
  const kept = [...top.files.map(({ key }) => key), ...top.folders.filter((folder) => !folders.has(folder))];
  for (const folder of folders) {
    const mayHoldInput = holdsInput(lake.location, settings);
    for (const file of await lake.list(folder)) {
      const isInput = mayHoldInput && isWithin(joinLocation(lake.location, file.key), settings.input ?? '');
      if (!isInput && (folder === PRIVATE || recorded.has(file.key) || isDraft(file.key))) ours.push(file);
      else kept.push(file.key);
    }
  }
  return { ours, kept, remembered: await tableFormatOf(manifest).rememberedDatabase(lake, manifest) };
}

function holdsInput(location: string, { input }: Settings): boolean {
  return input !== undefined && isWithin(input, location);
}

/** Whether the folders on the way down to the lake hold nothing else. */
async function standsAlone(location: string, open: OpenStorage): Promise<boolean> {
  const { bucket, prefix } = splitS3(location);
  const root = await open(`s3://${bucket}`);
  const steps = prefix ? prefix.split('/') : [];
  for (let depth = 0; depth < steps.length; depth++) {
    const { folders, files } = await root.children(steps.slice(0, depth).join('/'));
    if (files.length > 0 || folders.some((folder) => folder !== steps.slice(0, depth + 1).join('/'))) return false;
  }
  return true;
}

async function removeEmptyFolder(path: string): Promise<void> {
  try {
    await rmdir(path);
  } catch (error) {
    if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOENT', 'ENOTDIR', 'EBUSY', 'EACCES', 'EPERM')) throw error;
  }
}

function totals(files: readonly StoredFile[]): { files: number; bytes: number } {
  return { files: files.length, bytes: files.reduce((sum, file) => sum + file.size, 0) };
}
