import { isWithin } from '../../common/location.ts';
import type { Storage, StoredFile } from '../../storage/storage.ts';
import { EMPTY, type Found, type InputFile } from '../listing.ts';
import { LAKE_MARK, baseName, junkFile, junkFolder } from '../names.ts';

/** Everything below the prefix `start`, less what is not input. */
export async function walkS3(storage: Storage, start: string, output: string): Promise<Found> {
  const stored = await storage.list(start);
  const outputKey = isWithin(output, storage.location) ? output.slice(storage.location.length + 1) : undefined;
  const lakes = new Set<string>();
  for (const { key } of stored) {
    const mark = key.indexOf(`/${LAKE_MARK}/`);
    if (mark >= 0) lakes.add(key.slice(0, mark));
  }
  const folderReason = (folder: string): string | undefined => {
    if (folder === outputKey) return 'the output';
    if (lakes.has(folder)) return 'a lake';
    return folder === start ? undefined : junkFolder(baseName(folder));
  };

  const files: InputFile[] = [];
  const skipped = new Map<string, string>();
  const isInSkippedFolder = (key: string): boolean => {
    for (let end = key.indexOf('/', start.length); end >= 0; end = key.indexOf('/', end + 1)) {
      const reason = folderReason(key.slice(0, end));
      if (reason) return Boolean(skipped.set(key.slice(0, end), reason));
    }
    return false;
  };
  for (const { key, size, version } of stored) {
    if (isInSkippedFolder(key)) continue;
    const reason = junkFile(baseName(key)) ?? (size === 0 ? EMPTY : undefined);
    if (reason) skipped.set(key, reason);
    else files.push({ path: key, size, version });
  }
  return { files, skipped: Array.from(skipped, ([path, reason]) => ({ path, reason })) };
}

export function oneS3File({ key: path, size, version }: StoredFile): Found {
  if (size === 0) return { files: [], skipped: [{ path, reason: EMPTY }] };
  return { files: [{ path, size, version }], skipped: [] };
}
