import { mkdirSync, rmSync, statSync } from 'node:fs';
import { utimes } from 'node:fs/promises';
import { hasCode } from './errors.ts';

/**
 * Takes the lock on a path, and gives the function that frees it, or undefined if another holds it. The lock is a folder,
 * whose time its holder keeps fresh. The usual packages for this patch `fs` and `process`, which a library must not.
 */
export function tryLock(path: string, staleMs: number): (() => void) | undefined {
  const lock = `${path}.lock`;
  const remove = (): void => rmSync(lock, { recursive: true, force: true });
  const touchedAt = statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
  if (touchedAt !== undefined && Date.now() - touchedAt > staleMs) remove();
  try {
    mkdirSync(lock);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return undefined;
    throw error;
  }
  const touch = (): void => void utimes(lock, new Date(), new Date()).catch(() => undefined);
  const timer = setInterval(touch, staleMs / 3).unref();
  return () => {
    clearInterval(timer);
    remove();
  };
}
