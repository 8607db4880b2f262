import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, existsSync, mkdirSync, renameSync, rmSync, rmdirSync, statSync } from 'node:fs';
import { copyFile, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { EtlError, hasCode, messageOf } from '../common/errors';
import { folderChildren, walkFolder } from './folder-listing';
import type { Children, Document, Storage, StoredFile } from './storage';

const REMEDIES = {
  ENOSPC: 'The disk is full. Free some space, then run the same command again.',
  EDQUOT: 'The disk quota is used up. Free some space, then run the same command again.',
  EACCES: 'Check the permissions of that path.',
  EPERM: 'Check the permissions of that path.',
  EROFS: 'That disk is read-only. Choose another folder.',
  ENOTDIR: 'A file stands where a folder is needed. Choose another path.',
  EEXIST: 'A file stands where a folder is needed. Choose another path.',
};

export class FolderStorage implements Storage {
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
    return this.placeWhole(key, (draft) => writeFile(draft, content, { flush: true }));
  }

  replace(key: string, text: string, version: string | undefined): Promise<string | undefined> {
    return explained(async () => {
      const { lock } = await import('proper-lockfile');
      await mkdir(dirname(this.path(key)), { recursive: true });
      const unlock = await lock(this.path(key), {
        realpath: false,
        stale: 3000,
        retries: { retries: 100, minTimeout: 10, maxTimeout: 100 },
        // Only a sleep between the next two lines gets here; the next conditional write then finds out.
        onCompromised: () => undefined,
      });
      try {
        if ((await this.read(key))?.version !== version) return undefined;
        await this.write(key, text);
        return versionOf(text);
      } finally {
        await unlock().catch(() => undefined);
      }
    });
  }

  upload(key: string, localPath: string): Promise<void> {
    return this.placeWhole(key, (draft) => copyFile(localPath, draft));
  }

  move(from: string, to: string, size: number): Promise<void> {
    return explained(async () => {
      mkdirSync(dirname(this.path(to)), { recursive: true });
      try {
        renameSync(this.path(from), this.path(to));
      } catch (error) {
        // A table's folder may be a link to another disk. There, a missing file is told as this error too.
        if (hasCode(error, 'EXDEV') && existsSync(this.path(from))) {
          await this.upload(to, this.path(from));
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
      const folder = dirname(this.path(key));
      const draft = join(folder, `.draft-${randomUUID()}`);
      await mkdir(folder, { recursive: true });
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
