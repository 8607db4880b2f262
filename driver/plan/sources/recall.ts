import { isDeepStrictEqual } from 'node:util';
import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import { type Source, columnsOf } from '../../pipeline/sources/source.ts';
import type { Input } from './list-sources.ts';

/** A source with the files, or at the version, that the lake was last built from. Undefined if the lake cannot say. */
export function recall(source: Source, manifest: Manifest | undefined): Input | undefined {
  const known = publishedSource(manifest, source.name);
  if (!known) return undefined;
  const { root, location = root, declaration } = known;
  const files = known.files.map(([path, size, version]) => ({ path, size, version }));
  const listing = { source: source.name, location, root, files, skipped: [], changed: [] };
  const placeOf = ({ table, folder, files }: Source): unknown[] => [table, folder, files];
  if (declaration ? !isDeepStrictEqual(placeOf(source), placeOf(declaration)) : source.table) return undefined;
  if (!declaration?.pinned) return { source, listing };
  // Only the table can say what else a changed declaration would get from it.
  const columns = (one: Source): Set<string> => new Set(columnsOf(one).map(({ name, type }) => `${name} ${type}`));
  const isSame = source.fields.length === 0 || isDeepStrictEqual(columns(source), columns(declaration));
  return isSame ? { source: declaration, listing } : undefined;
}
