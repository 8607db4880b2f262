import { type EtlError, usageError } from '../common/errors.ts';
import { count, listSome } from '../common/format.ts';
import { joinLocation } from '../common/location.ts';
import { type Storage, isDraft } from '../storage/storage.ts';
import { successKey } from './layout.ts';
import type { LakeFile } from './published-source.ts';

export interface FolderSurvey {
  /** Published, but no longer there as they were. */
  readonly missing: readonly string[];
  /** There, but not written by us. */
  readonly foreign: readonly string[];
  /** What a write of ours left when it was cut off. */
  readonly drafts: readonly string[];
}

// File browsers leave these in any folder that is looked at, and readers pass over them.
const HARMLESS = /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini)$|_\$folder\$$/;

/** How a model's folder differs from what the manifest says of it. */
export async function surveyFolder(
  lake: Storage,
  folder: string,
  published: readonly LakeFile[],
): Promise<FolderSurvey> {
  const sizes = new Map((await lake.list(folder)).map((file) => [file.key, file.size]));
  const missing = published.filter((file) => sizes.get(file.key) !== file.size).map((file) => file.key);
  for (const file of published) sizes.delete(file.key);
  sizes.delete(successKey(folder));
  const others = [...sizes.keys()].filter((key) => !HARMLESS.test(key));
  return { missing, foreign: others.filter((key) => !isDraft(key)), drafts: others.filter(isDraft) };
}

export function foreignFiles(lake: Storage, folder: string, keys: readonly string[]): EtlError {
  return usageError(
    'foreign-files',
    `${joinLocation(lake.location, folder)} holds ${count(keys.length, 'file')} that emr-etl did not write: ${listSome(keys, 3)}.`,
    'Move them away, choose another --output, or give --overwrite to delete them.',
  );
}
