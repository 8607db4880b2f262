import { isDeepStrictEqual } from 'node:util';
import { hashOf } from '../../common/hash.ts';
import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import { type Source, readingOf } from '../../pipeline/sources/source.ts';
import type { Input } from './input.ts';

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
  return declaration.pinned.declaredAs === declaredAs(source) ? { source: declaration, listing } : undefined;
}

/** Has the input of a table remember how it was declared. */
export function recallable(declared: Source, { source, listing }: Input): Input {
  const pinned = source.pinned && { ...source.pinned, declaredAs: declaredAs(declared) };
  return { source: pinned ? { ...source, pinned } : source, listing };
}

function declaredAs(source: Source): string {
  return hashOf(readingOf(source));
}
