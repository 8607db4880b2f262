import { randomUUID } from 'node:crypto';
import type { Storage } from '../../storage/storage.ts';

/** Things that took work to make, each with a folder for its files. */
export class FolderCache<T> {
  private readonly things = new Map<string, { thing: T; folder: string }>();

  constructor(private readonly storage: Storage) {}

  async get(key: string, make: (folder: string) => Promise<T>): Promise<T> {
    const known = this.things.get(key);
    if (known) return known.thing;
    // Never the same folder twice, since Spark may remember what it listed there.
    const folder = randomUUID();
    try {
      const thing = await make(folder);
      this.things.set(key, { thing, folder });
      return thing;
    } catch (error) {
      await this.storage.removeFolder(folder);
      throw error;
    }
  }

  async keepOnly(keys: readonly string[]): Promise<void> {
    for (const [key, { folder }] of this.things) {
      if (keys.includes(key)) continue;
      this.things.delete(key);
      await this.storage.removeFolder(folder);
    }
  }
}
