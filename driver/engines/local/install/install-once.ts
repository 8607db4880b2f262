import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Context } from '../../../common/context.ts';
import { EtlError, hasCode, messageOf } from '../../../common/errors.ts';
import { tryLock } from '../../../common/file-lock.ts';
import { removeFolder } from '../../../common/local-folders.ts';
import { throwIfInterrupted } from '../child-process.ts';

const STALE_LOCK_MS = 10_000;

/**
 * Makes a folder of the cache, unless it is there. `fill` makes `draft`, beside which it may keep temporary files.
 * The folder appears in one rename, so one that exists is whole. The lock only saves doing the work twice.
 */
export async function installOnce(
  folder: string,
  context: Context,
  fill: (draft: string, scratch: string) => Promise<void>,
): Promise<string> {
  if (existsSync(folder)) return folder;
  try {
    await withLock(folder, context, async () => {
      if (existsSync(folder)) return;
      await removeAbandonedDrafts(folder);
      const scratch = await mkdtemp(`${folder}.draft-`);
      try {
        await fill(join(scratch, 'draft'), scratch);
        throwIfInterrupted(context.signal);
        await rename(join(scratch, 'draft'), folder);
      } catch (error) {
        if (!existsSync(folder)) throw error;
      } finally {
        await removeFolder(scratch);
      }
    });
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'ENOTDIR', 'EEXIST')) throw error;
    throw new EtlError('cache-unusable', `The cache cannot be written: ${messageOf(error)}`, {
      hint: 'Set XDG_CACHE_HOME to a folder that you may write to, with 2 GB free.',
      cause: error,
    });
  }
  return folder;
}

/** Waits for as long as a live process holds the lock on that path. */
export async function withLock<T>(path: string, context: Context, work: () => Promise<T>): Promise<T> {
  await mkdir(dirname(path), { recursive: true });
  for (let attempt = 0; ; attempt++) {
    throwIfInterrupted(context.signal);
    const unlock = tryLock(path, STALE_LOCK_MS);
    if (unlock) return work().finally(unlock);
    if (attempt === 0) context.emit({ type: 'note', message: `Waiting for another install of ${basename(path)}.` });
    await context.clock.sleep(200, context.signal);
  }
}

async function removeAbandonedDrafts(folder: string): Promise<void> {
  for (const name of await readdir(dirname(folder))) {
    if (name.startsWith(`${basename(folder)}.draft-`)) await removeFolder(join(dirname(folder), name));
  }
}
