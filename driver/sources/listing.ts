export interface InputFile {
  /** Relative to the listing's root, such as `log_data/2018/11/01.json` or `song-data.zip`. */
  readonly path: string;
  readonly size: number;
  /** The ETag or the modification time. */
  readonly version: string;
}

export interface SourceListing {
  readonly source: string;
  /** The folder, archive or file that was chosen. */
  readonly location: string;
  /** What the paths are relative to: the input, or the parent of a `--source`. */
  readonly root: string;
  /** It is a file of the pipeline's own. */
  readonly isSeed?: boolean;
  /** In path order. */
  readonly files: readonly InputFile[];
  readonly skipped: readonly { readonly path: string; readonly reason: string }[];
  /** For a table that has a runtime, and so no files here: what its reader says has changed since the lake last read it. */
  readonly changed?: readonly string[];
  /** Where a table has files outside its location. */
  readonly otherPlaces?: readonly string[];
  /** For a source that was searched for and not found: the first few names at the top of the input. */
  readonly foundInstead?: readonly string[];
}

export type Skipped = SourceListing['skipped'][number];
export type Found = Pick<SourceListing, 'files' | 'skipped'>;

/** Why a file that is there gives a source no record. */
export const EMPTY = 'empty';
export const NOT_CHOSEN = 'not among its files';

/** It has no file at all, not even an empty one. */
export function isMissing({ files, skipped }: Found): boolean {
  return files.length === 0 && !skipped.some(({ reason }) => reason === EMPTY);
}

export const SEEDS_ORIGIN = "the pipeline's seeds";

/** Where a lake records that a source came from. A seed is the same seed wherever its pipeline lies. */
export function originOf({ root, isSeed }: Pick<SourceListing, 'root' | 'isSeed'>): string {
  return isSeed ? SEEDS_ORIGIN : root;
}

export function byPath(a: { path: string }, b: { path: string }): number {
  return a.path < b.path ? -1 : Number(a.path > b.path);
}
