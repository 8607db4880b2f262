import { createHash, randomUUID } from 'node:crypto';
import { chmodSync, createReadStream, existsSync, mkdirSync, renameSync, rmSync, rmdirSync, statSync } from 'node:fs';
import { copyFile, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { EtlError, hasCode, messageOf } from '../common/errors.ts';
import { tryLock } from '../common/file-lock.ts';
import { flushBelow } from './folder-flush.ts';
import { folderChildren, walkFolder } from './folder-listing.ts';
import type { Children, Document, Storage, StoredFile } from './storage.ts';

const REMEDIES = {
  ENOSPC: 'The disk is full. Free some space, then run the same command again.',
  EDQUOT: 'The disk quota is used up. Free some space, then run the same command again.',
  EACCES: 'Check the permissions of that path.',
  EPERM: 'Check the permissions of that path.',
  EROFS: 'That disk is read-only. Choose another folder.',
  ENOTDIR: 'A file stands where a folder is needed. Choose another path.',
  EEXIST: 'A file stands where a folder is needed. Choose another path.',
};

const STALE_LOCK_MS = 3000;
const WAIT_FOR_LOCK_MS = 10_000;
const OWNER_ALONE = 0o700;
const GROUP_AND_OTHERS = 0o077;

export class FolderStorage implements Storage {
  private privateParent: string | undefined;

  constructor(readonly location: string) {}

  list(folder: string): Promise<StoredFile[]> {
    return explained(() => walkFolder(this.location, folder));
  }

  children(folder: string): Promise<Children> {
    return explained(() => folderChildren(this.location, folder));
  }

  read(key: string): Promise<Document | undefined> {
    return explained(async () => {
      try {
        const bytes = await readFile(this.path(key));
        return { text: bytes.toString(), version: versionOf(bytes) };
      } catch (error) {
        if (hasCode(error, 'ENOENT', 'ENOTDIR')) return undefined;
        throw error;
      }
    });
  }

  open(key: string, range?: { start: number; end: number }): Promise<Readable> {
    return Promise.resolve(createReadStream(this.path(key), range && { start: range.start, end: range.end - 1 }));
  }

  write(key: string, content: string | Uint8Array): Promise<void> {
    if (content.length > 0) return this.placeWhole(key, (draft) => writeFile(draft, content, { flush: true }));
    // An empty file is whole at once, and a draft is something that a crash could leave behind.
    return explained(() => {
      this.makeFolder(dirname(key));
      return writeFile(this.path(key), '');
    });
  }

  replace(key: string, text: string, version: string | undefined): Promise<string | undefined> {
    return explained(async () => {
      this.makeFolder(dirname(key));
      const unlock = await this.lock(key);
      try {
        if ((await this.read(key))?.version !== version) return undefined;
        await this.write(key, text);
        return versionOf(text);
      } finally {
        unlock();
      }
    });
  }

  upload(key: string, localPath: string): Promise<void> {
    return this.placeWhole(key, (draft) => copyFile(localPath, draft));
  }

  move(from: string, to: string, size: number): Promise<void> {
    return explained(async () => {
      this.makeFolder(dirname(to));
      try {
        renameSync(this.path(from), this.path(to));
      } catch (error) {
        // A table's folder may be a link to another disk. There, a missing file is told as this error too.
        if (hasCode(error, 'EXDEV') && existsSync(this.path(from))) {
          await this.upload(to, this.path(from));
          await this.flush([to]);
          return rmSync(this.path(from));
        }
        const movedAlready =
          hasCode(error, 'ENOENT', 'EXDEV') && statSync(this.path(to), { throwIfNoEntry: false })?.size === size;
        if (!movedAlready) throw error;
      }
    });
  }

  remove(keys: readonly string[]): Promise<void> {
    return explained(() => {
      for (const key of keys) rmSync(this.path(key), { force: true });
      for (const folder of new Set(keys.map((key) => dirname(key)))) this.removeIfEmpty(folder);
    });
  }

  removeFolder(folder: string): Promise<void> {
    return explained(() => rmSync(this.path(folder), { recursive: true, force: true, maxRetries: 2 }));
  }

  flush(keys: readonly string[]): Promise<void> {
    return explained(() => flushBelow(this.location, keys));
  }

  keepPrivate(parent: string): Promise<void> {
    this.privateParent = parent;
    return explained(() => {
      for (const folder of folderChildren(this.location, parent).folders) {
        const mode = statSync(this.path(folder), { throwIfNoEntry: false })?.mode ?? 0;
        if (mode & GROUP_AND_OTHERS && !folder.endsWith('.lock'))
          chmodSync(this.path(folder), mode & ~GROUP_AND_OTHERS);
      }
    });
  }

  // What lies deeper has the usual mode, since it keeps that when it is published.
  private makeFolder(folder: string): void {
    const [parent = '', child] = folder.split('/');
    if (child && parent === this.privateParent)
      mkdirSync(this.path(`${parent}/${child}`), { recursive: true, mode: OWNER_ALONE });
    mkdirSync(this.path(folder), { recursive: true });
  }

  private async lock(key: string): Promise<() => void> {
    for (const deadline = Date.now() + WAIT_FOR_LOCK_MS; Date.now() < deadline; await sleep(20)) {
      const unlock = tryLock(this.path(key), STALE_LOCK_MS);
      if (unlock) return unlock;
    }
    throw new EtlError('file-error', `Another process keeps ${this.path(key)} locked.`, {
      hint: 'Run the same command again.',
    });
  }

  private path(key: string): string {
    return join(this.location, key);
  }

  // As on S3, a folder goes with its last file.
  private removeIfEmpty(folder: string): void {
    try {
      for (let next = folder; next !== '.'; next = dirname(next)) rmdirSync(this.path(next));
    } catch (error) {
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOENT', 'ENOTDIR')) throw error;
    }
  }

  private placeWhole(key: string, fill: (draft: string) => Promise<void>): Promise<void> {
    return explained(async () => {
      const draft = join(dirname(this.path(key)), `.draft-${randomUUID()}`);
      this.makeFolder(dirname(key));
      try {
        await fill(draft);
        await rename(draft, this.path(key));
      } catch (error) {
        await rm(draft, { force: true });
        throw error;
      }
    });
  }
}

function versionOf(content: Buffer | string): string {
  return createHash('sha256').update(content).digest('hex');
}

async function explained<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const hint = Object.entries(REMEDIES).find(([code]) => hasCode(error, code))?.[1];
    if (!hint) throw error;
    throw new EtlError(hasCode(error, 'ENOSPC', 'EDQUOT') ? 'disk-full' : 'file-error', messageOf(error), {
      hint,
      cause: error,
    });
  }
}
