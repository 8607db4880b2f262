import pMap from 'p-map';
import { spreadOver } from '../../common/batches.ts';
import { isS3 } from '../../common/location.ts';
import type { Seen, Source } from '../../pipeline/sources/source.ts';
import type { FileNames } from '../field-names.ts';
import type { SurveyedFiles } from '../source-format.ts';
import { type FileBytes, storedBytes } from '../unpack/file-bytes.ts';

/** What the start of a file shows. */
export interface Glance extends FileNames {
  readonly seen: Seen;
}

const SURVEYED_FILES = { s3: 8, local: 100 };

/** Looks at the starts of files from all over the list, among them the first and the last. */
export async function survey<T extends Glance>(
  { source, storage, files, context }: SurveyedFiles,
  earlier: Seen = {},
  glance: (source: Source, path: string, file: FileBytes) => Promise<T>,
): Promise<{ source: Source; glances: T[] }> {
  const known = { ...source, seen: earlier };
  const glances = !storage
    ? []
    : await pMap(
        spreadOver(files, SURVEYED_FILES[isS3(storage.location) ? 's3' : 'local']),
        (file) => glance(known, file.path, storedBytes(storage, file, context)),
        { concurrency: SURVEYED_FILES.s3 },
      );
  const all = [earlier, ...glances.map(({ seen }) => seen)];
  const listed = (key: 'twoCases' | 'spellings'): Seen => {
    const names = [...new Set(all.flatMap((seen) => seen[key] ?? []))].sort();
    return names.length > 0 ? { [key]: names } : {};
  };
  const seen: Seen = {
    ...listed('twoCases'),
    ...listed('spellings'),
    ...(all.some(({ plainEnds }) => plainEnds) && { plainEnds: true }),
  };
  return { source: Object.keys(seen).length > 0 ? { ...source, seen } : source, glances };
}
