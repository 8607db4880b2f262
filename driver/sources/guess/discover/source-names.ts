import type { Context } from '../../../common/context.ts';
import { hasCode } from '../../../common/errors.ts';
import type { Source } from '../../../pipeline/pipeline.ts';
import type { Storage } from '../../../storage/storage.ts';
import { searchInput } from '../../find/search-input.ts';
import { baseName, withoutExtensions } from '../../names.ts';
import { freeName, snakeCase } from '../plain-names.ts';
import { type Layout, trialSource } from '../sample.ts';

export const STAGING_PREFIX = 'stg_';

/** A source, and where it is in the input. */
export interface Placed {
  readonly name: string;
  readonly path: string;
  readonly layout: Layout;
}

/** `taken` are the names of other sources, each of which gives a table and a staging model. */
export function sourceName({ path, isFile }: { path: string; isFile: boolean }, taken: readonly string[] = []): string {
  const stem = isFile ? withoutExtensions(baseName(path)) : baseName(path);
  const unaccented = stem.normalize('NFKD').replace(/\p{M}/gu, '');
  const words = snakeCase(unaccented.replace(/[^ -~]/g, ' ').slice(0, 60));
  const clashing = taken.flatMap((name) => [name, STAGING_PREFIX + name, name.replace(STAGING_PREFIX, '')]);
  return freeName(/^[a-z]/.test(words) ? words : snakeCase(`source ${words}`), clashing);
}

/** What a run must search for to find this source and no other: its name, if that will do. */
export async function folderFor(
  one: Placed,
  all: readonly Placed[],
  storage: Storage,
  context: Context,
): Promise<string | undefined> {
  const sourceOf = ({ layout }: Placed, folder: string): Source => ({ ...trialSource(layout, [], ''), folder });
  const others = all.filter((other) => other.path !== one.path).map((other) => sourceOf(other, baseName(other.path)));
  const quiet = { ...context, emit: () => undefined };
  for (const folder of [one.name, baseName(one.path)].filter((name) => !name.includes('\\'))) {
    const source = sourceOf(one, folder);
    try {
      const { chosen } = await searchInput(storage, [source], [source, ...others], quiet);
      if (chosen.get(source)?.path === one.path) return folder;
    } catch (error) {
      if (!hasCode(error, 'ambiguous-source')) throw error;
    }
  }
  return undefined;
}
