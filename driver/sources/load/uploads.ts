import { z } from 'zod';
import type { Context } from '../../common/context.ts';
import { joinLocation } from '../../common/location.ts';
import type { Storage } from '../../storage/storage.ts';
import { LAKE_MARK } from '../names.ts';

export const UPLOADS = `${LAKE_MARK}/uploads`;
const KEPT_UNUSED_MS = 14 * 24 * 3600_000;
const SAVE_EVERY_MS = 30_000;
const Index = z.array(z.object({ key: z.string(), version: z.string(), size: z.number(), usedAt: z.number() }));
type Entry = z.infer<typeof Index>[number];

export function uploadsLocation(lake: Storage, source: string, key: string): string {
  return joinLocation(lake.location, `${UPLOADS}/${source}/${key}`);
}

/** One source's copies of local files in the lake. A key is never reused for other content without its index entry going first. */
export class Uploads {
  private savedAt: number;

  private constructor(
    private readonly lake: Storage,
    private readonly folder: string,
    private readonly entries: Map<string, Entry>,
    private readonly storedKeys: readonly string[],
    private readonly context: Context,
  ) {
    this.savedAt = context.clock.now();
  }

  /** Trusts an entry of the index only if its copy is still there. */
  static async open(lake: Storage, source: string, context: Context): Promise<Uploads> {
    const folder = `${UPLOADS}/${source}`;
    const [stored, index] = await Promise.all([lake.list(folder), lake.read(`${folder}/index.json`)]);
    const sizes = new Map(stored.map(({ key, size }) => [key.slice(folder.length + 1), size]));
    sizes.delete('index.json');
    const entries = parseIndex(index?.text).filter(({ key, size }) => sizes.get(key) === size);
    return new Uploads(lake, folder, new Map(entries.map((entry) => [entry.key, entry])), [...sizes.keys()], context);
  }

  /** Whether that version is there already, in which case it counts as used. Any other version is forgotten. */
  reuse(key: string, version: string): boolean {
    const entry = this.entries.get(key);
    if (entry?.version === version) entry.usedAt = this.context.clock.now();
    else this.entries.delete(key);
    return this.entries.has(key);
  }

  async put(key: string, version: string, size: number, localPath: string): Promise<void> {
    await this.lake.upload(`${this.folder}/${key}`, localPath);
    this.entries.set(key, { key, version, size, usedAt: this.context.clock.now() });
    if (this.context.clock.now() - this.savedAt > SAVE_EVERY_MS) await this.save();
  }

  async save(): Promise<void> {
    this.savedAt = this.context.clock.now();
    await this.lake.write(`${this.folder}/index.json`, JSON.stringify([...this.entries.values()]));
  }

  /** By age, since a run that reads only new files says nothing about whether the others are still wanted. */
  async removeStale(): Promise<void> {
    const oldest = this.context.clock.now() - KEPT_UNUSED_MS;
    for (const { key, usedAt } of this.entries.values()) if (usedAt < oldest) this.entries.delete(key);
    await this.save();
    await this.lake.remove(
      this.storedKeys.filter((key) => !this.entries.has(key)).map((key) => `${this.folder}/${key}`),
    );
  }
}

// A damaged index costs only a fresh upload.
function parseIndex(text = '[]'): Entry[] {
  try {
    return Index.parse(JSON.parse(text));
  } catch {
    return [];
  }
}
