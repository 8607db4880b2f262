import { isDeepStrictEqual } from 'node:util';
import { usageError } from '../../common/errors.ts';
import { joinLocation } from '../../common/location.ts';
import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import type { PublishedSource } from '../../lake/published-source.ts';
import type { Source } from '../../pipeline/sources/source.ts';
import type { Storage } from '../../storage/storage.ts';
import { pathsOf } from './compare-files.ts';
import type { Input } from './input.ts';

/** What the lake calls a source. One that is new to it may be one of the `orphans`, which the pipeline has no more. */
export function earlierName(
  { source, listing }: Input,
  manifest: Manifest | undefined,
  orphans: readonly [string, PublishedSource][],
  lake: Storage,
): string | undefined {
  if (publishedSource(manifest, source.name)) return source.name;
  const listed = new Set(pathsOf(listing.files));
  // Several sources may share a folder.
  const inFolder = orphans.filter(([name, { declaration }]) => (declaration?.folder ?? name) === source.folder);
  const [name] =
    orphans.find(([, { files }]) => files.some(([path]) => listed.has(path))) ??
    inFolder.find(([, { declaration }]) => isDeepStrictEqual(declaration?.files, source.files)) ??
    (inFolder.length === 1 && !source.files ? inFolder[0] : undefined) ??
    [];
  if (name || listing.isSeed || source.whenGone === 'drop') return name;

  const fieldsOf = ({ fields }: Source): string => fields.map((field) => field.name).join();
  for (const [name, { declaration, records, files, gone }] of orphans) {
    const isAlike =
      declaration?.format === source.format && (declaration.ownFields ?? fieldsOf(declaration) === fieldsOf(source));
    if (!isAlike || !records || (gone.length === 0 && files.length <= listing.files.length)) continue;
    throw usageError(
      'source-replaced',
      `${source.name} is new, and is like ${name}, which is no longer in the pipeline. The lake has records of ${name} that ${source.name} may lack.`,
      `Nothing was changed. If it is the same source, change its name in one run, with folder: ${declaration.folder}, and its folder in the next. Otherwise delete ${joinLocation(lake.location, records.folder)}.`,
    );
  }
  return undefined;
}
