import { createHash } from 'node:crypto';
import type { PublishedSource } from '../../lake/published-source.ts';
import { EMPTY, type InputFile, NOT_CHOSEN, type SourceListing } from '../../sources/listing.ts';

export interface FileChanges {
  readonly added: InputFile[];
  readonly changed: InputFile[];
  readonly same: InputFile[];
  readonly gone: InputFile[];
  /** Those that are still there, with nothing in them or no longer chosen. */
  readonly emptied: string[];
  /** Of the added and the changed ones, those that another file may have moved to. */
  readonly arrived: InputFile[];
}

export function compareFiles(listing: SourceListing, before: PublishedSource['files']): FileChanges {
  const earlier = new Map(before.map((file) => [file[0], file]));
  const changes: FileChanges = { added: [], changed: [], same: [], gone: [], emptied: [], arrived: [] };
  for (const file of listing.files) {
    const was = earlier.get(file.path);
    if (!was) changes.added.push(file);
    else changes[was[1] === file.size && was[2] === file.version ? 'same' : 'changed'].push(file);
    if (was?.[1] !== file.size) changes.arrived.push(file);
    earlier.delete(file.path);
  }
  for (const path of pathsWithoutRecords(listing)) if (earlier.delete(path)) changes.emptied.push(path);
  for (const [path, size, version] of earlier.values()) changes.gone.push({ path, size, version });
  return changes;
}

/** Those that are in the input, with data or without. */
export function listedPaths(listing: SourceListing): Set<string> {
  return new Set(pathsOf(listing.files).concat(pathsWithoutRecords(listing)));
}

function pathsWithoutRecords({ skipped }: SourceListing): string[] {
  return pathsOf(skipped.filter(({ reason }) => reason === EMPTY || reason === NOT_CHOSEN));
}

export function pathsOf(files: readonly { readonly path: string }[]): string[] {
  return files.map(({ path }) => path);
}

// File by file, since there may be hundreds of thousands.
export function fingerprintFiles({ location, isSeed }: SourceListing, files: readonly InputFile[]): string {
  const hash = createHash('sha256').update(isSeed ? '' : location);
  for (const { path, size, version } of files) hash.update(`\0${path}\0${size}\0${version}`);
  return hash.digest('hex');
}
