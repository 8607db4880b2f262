import { type Dirent, type Stats, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { setImmediate as yieldToTimers } from 'node:timers/promises';
import { hasCode } from '../common/errors.ts';
import { type Children, type StoredFile, byKey } from './storage.ts';

// Synchronous calls list several times as fast as promises do.

export function folderChildren(root: string, folder: string): Children {
  const { folders, files } = readFolder(join(root, folder), folder);
  return { folders: folders.map(({ key }) => key).sort(), files: files.sort(byKey) };
}

/** Follows links, but not one that leads back to a folder above it. */
export async function walkFolder(root: string, folder: string): Promise<StoredFile[]> {
  const found: StoredFile[] = [];
  const start = resolve(join(root, folder));
  if (!follow(start)?.isDirectory()) return found;
  const seen = new Set<string>();
  for (let above = start; above !== join(above, '..'); above = join(above, '..'))
    seen.add(realpathSync.native(join(above, '..')));
  const waiting = [{ key: folder, path: realpathSync.native(start) }];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (seen.has(next.path)) continue;
    seen.add(next.path);
    const { folders, files } = readFolder(next.path, next.key);
    for (const file of files) found.push(file);
    for (const inner of folders.sort(byKey).reverse()) waiting.push(inner);
    if (seen.size % 500 === 0) await yieldToTimers();
  }
  return found.sort(byKey);
}

/** A link to a folder is given with the path that it leads to. */
function readFolder(path: string, folder: string): { folders: { key: string; path: string }[]; files: StoredFile[] } {
  const folders: { key: string; path: string }[] = [];
  const files: StoredFile[] = [];
  for (const entry of entriesIn(path)) {
    const key = folder ? `${folder}/${entry.name}` : entry.name;
    const inner = path + sep + entry.name;
    const stats = entry.isDirectory() ? undefined : follow(inner);
    if (entry.isDirectory()) folders.push({ key, path: inner });
    else if (stats?.isDirectory()) folders.push({ key, path: realpathSync.native(inner) });
    else if (stats?.isFile()) files.push({ key, size: stats.size, version: String(stats.mtimeMs) });
  }
  return { folders, files };
}

function entriesIn(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  }
}

function follow(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, 'ELOOP', 'ENOTDIR')) return undefined;
    throw error;
  }
}
