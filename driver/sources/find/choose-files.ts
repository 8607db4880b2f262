import { EMPTY, NOT_CHOSEN, type SourceListing } from '../listing.ts';
import { baseName } from '../names.ts';

/** Those that a source's `files` choose. The globs start from `folder`, and a source that is one file goes by its name. */
export async function chosenFiles<T extends { readonly path: string }>(
  files: readonly T[],
  folder: string,
  globs: readonly string[],
): Promise<T[]> {
  const { default: picomatch } = await import('picomatch');
  const wanted = globs.filter((glob) => !glob.startsWith('!'));
  const ignore = globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1));
  const matches = picomatch(wanted.length > 0 ? wanted : '**', { ignore, dot: true, windows: false });
  return files.filter(({ path }) => matches(path.slice(folder ? folder.length + 1 : 0) || baseName(path)));
}

export async function withChosenFiles(
  listing: SourceListing,
  globs: readonly string[] | undefined,
): Promise<SourceListing> {
  if (!globs) return listing;
  const { location, root, files, skipped } = listing;
  const offered = [...files, ...skipped.filter(({ reason }) => reason === EMPTY)];
  const chosen = new Set(await chosenFiles(offered, location.slice(root.length).replace(/^[/\\]/, ''), globs));
  const others = offered.filter((file) => !chosen.has(file)).map(({ path }) => ({ path, reason: NOT_CHOSEN }));
  return {
    ...listing,
    files: files.filter((file) => chosen.has(file)),
    skipped: [...skipped.filter((file) => file.reason !== EMPTY || chosen.has(file)), ...others],
  };
}
