import { execFile } from 'node:child_process';
import { statSync, statfsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pMap from 'p-map';
import { hasCode } from '../common/errors.ts';

const PARALLEL_FLUSHES = 32;
/** Flushing a whole file system also waits for what other programs have written, which a few files do not repay. */
const MOST_FLUSHED_SINGLY = 256;
/** ext4, XFS, Btrfs and overlayfs, as Linux numbers them. Others, such as FUSE, may not pass `syncfs` on to the disk. */
const FLUSHED_WHOLE = [0xef53, 0x58465342, 0x9123683e, 0x794c7630];

/** Flushes those of these files and folders that exist, and each folder above them as far as the root. */
export async function flushBelow(root: string, keys: readonly string[]): Promise<void> {
  const all = new Set<string>();
  for (const key of keys) for (let next = key; !all.has(next); next = dirname(next)) all.add(next);
  const paths = [...all].map((key) => join(root, key));
  if (paths.length > MOST_FLUSHED_SINGLY && (await flushFileSystems(paths))) return;
  await pMap(paths, flushPath, { concurrency: PARALLEL_FLUSHES });
}

async function flushPath(path: string): Promise<void> {
  const stats = statSync(path, { throwIfNoEntry: false });
  // Windows flushes only what is open for writing, and so no folder.
  const isWindows = process.platform === 'win32';
  if (!stats || (isWindows && stats.isDirectory())) return;
  const handle = await open(path, isWindows ? 'r+' : 'r');
  try {
    await handle.sync();
  } catch (error) {
    // Some network file systems have no such call for a folder.
    if (!(stats.isDirectory() && hasCode(error, 'EINVAL', 'ENOTSUP'))) throw error;
  } finally {
    await handle.close();
  }
}

/** Says whether it could. Node has no `syncfs`, and a table's folder may be a link to another disk. */
async function flushFileSystems(paths: readonly string[]): Promise<boolean> {
  if (process.platform !== 'linux') return false;
  const byDevice = new Map<number, string>();
  for (const path of paths) {
    const device = statSync(path, { throwIfNoEntry: false })?.dev;
    if (device !== undefined) byDevice.set(device, path);
  }
  const oneOnEach = [...byDevice.values()];
  if (!oneOnEach.every((path) => FLUSHED_WHOLE.includes(statfsSync(path).type))) return false;
  return promisify(execFile)('sync', ['-f', ...oneOnEach], { env: process.env }).then(
    () => true,
    () => false,
  );
}
