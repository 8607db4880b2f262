import { join } from 'node:path';
import pMap from 'p-map';
import type { Context } from '../../common/context.ts';
import { hasCode, usageError } from '../../common/errors.ts';
import { count, listSome } from '../../common/format.ts';
import { isS3, isWithin, joinLocation } from '../../common/location.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import type { Storage, StoredFile } from '../../storage/storage.ts';
import type { Skipped } from '../listing.ts';
import { entriesIn, realLocation, statInput } from './local-folder.ts';
import { LAKE_MARK, baseName, isArchiveName, junkFile, junkFolder, rankFor, resembles } from '../names.ts';

export interface Candidate {
  readonly path: string;
  readonly isFile: boolean;
  /** For a file on S3, so that it need not be listed again. */
  readonly stored?: StoredFile;
}

export interface Search {
  readonly chosen: ReadonlyMap<Source, Candidate>;
  /** What looks like a source and was not chosen. */
  readonly passedOver: ReadonlyMap<Source, readonly Skipped[]>;
  /** The names at the top of the input. */
  readonly top: readonly string[];
}

// A source may be missing from an input that is a whole bucket or a home folder.
const MOST_FOLDERS = { s3: 200, local: 20_000 };

/** Looks for the `wanted` sources level by level. The shallowest match wins, and no source is sought within another. */
export async function searchInput(
  storage: Storage,
  wanted: readonly Source[],
  sources: readonly Source[],
  context: Context,
): Promise<Search> {
  const chosen = new Map<Source, Candidate>();
  const passedOver = new Map(wanted.map((source): [Source, Skipped[]] => [source, []]));
  const childrenOf = isS3(storage.location) ? s3Children(storage) : localChildren(storage.location);
  const mostFolders = isS3(storage.location) ? MOST_FOLDERS.s3 : MOST_FOLDERS.local;
  let level = await childrenOf('');
  const top = level.map(({ path, isFile }) => (isFile ? path : `${path}/`)).sort();

  for (let searched = 0; level.length > 0;) {
    const entries = level.filter(({ path, isFile }) => !(isFile ? junkFile : junkFolder)(baseName(path)));
    const isASource = ({ path, isFile }: Candidate): boolean =>
      sources.some((source) => rankFor(source, path, isFile) !== undefined);
    for (const source of wanted.filter((each) => !chosen.has(each))) {
      const best = choose(source, entries, sources, storage.location);
      if (best) chosen.set(source, best);
      for (const entry of entries) {
        if (entry === best || !resembles(source, entry.path)) continue;
        const matches = rankFor(source, entry.path, entry.isFile) !== undefined;
        if (!matches && isASource(entry)) continue;
        const reason = best ? `${best.path} was chosen instead` : `only resembles ${source.folder}`;
        passedOver.get(source)?.push({ path: entry.path, reason });
      }
    }
    if (chosen.size === wanted.length) break;

    const folders = entries.filter((entry) => !entry.isFile && !isASource(entry) && !isACopy(entry.path, sources));
    searched += folders.length;
    if (searched > mostFolders) {
      const missing = wanted.filter((source) => !chosen.has(source)).map((source) => source.folder);
      context.emit({
        type: 'warning',
        message: `Stopped looking for ${missing.join(' and ')}: ${storage.location} has over ${count(mostFolders, 'folder')}. --source NAME=PATH says where a source is.`,
      });
      break;
    }
    const below = await pMap(folders, ({ path }) => childrenOf(path), { concurrency: 16 });
    level = below.filter((children) => !children.some(({ path }) => baseName(path) === LAKE_MARK)).flat();
  }
  return { chosen, passedOver, top };
}

// log_data_bkp/log_data is no more the source than log_data_bkp is.
function isACopy(path: string, sources: readonly Source[]): boolean {
  return (
    /(?<![a-z])(bkp|bak|backups?|old|copy)(?![a-z])/i.test(baseName(path)) &&
    sources.some((source) => resembles(source, path))
  );
}

function choose(
  source: Source,
  entries: readonly Candidate[],
  sources: readonly Source[],
  input: string,
): Candidate | undefined {
  const ranked = entries.flatMap((entry) => {
    const rank = rankFor(source, entry.path, entry.isFile);
    return rank === undefined ? [] : [{ entry, rank }];
  });
  const bestRank = ranked.reduce((least, { rank }) => Math.min(least, rank), Infinity);
  const first = ranked.find(({ rank }) => rank === bestRank)?.entry;
  // An archive beside a folder is what that was unpacked from, but orders.csv beside orders/ may hold other records.
  const isRival = (entry: Candidate): boolean =>
    entry.isFile !== first?.isFile &&
    ![entry, first].some((one) => one?.isFile && isArchiveName(one.path)) &&
    !sources.some(({ folder }) => folder === baseName(entry.path));
  const best = ranked.filter(({ entry, rank }) => rank === bestRank || isRival(entry)).map(({ entry }) => entry);
  if (best.length <= 1) return best[0];
  throw usageError(
    'ambiguous-source',
    `The source ${source.name} could be any of ${listSome(best.map(({ path }) => joinLocation(input, path)).sort())}.`,
    `Choose one with --source ${source.name}=PATH, or move them into one folder to read them all.`,
  );
}

function s3Children(storage: Storage): (folder: string) => Promise<Candidate[]> {
  return async (folder) => {
    try {
      const { folders, files } = await storage.children(folder);
      return [
        // A key that starts with a slash makes a folder with no name, which would list as the root again.
        ...folders.filter(Boolean).map((path) => ({ path, isFile: false })),
        ...files.map((stored) => ({ path: stored.key, isFile: true, stored })),
      ];
    } catch (error) {
      if (folder && hasCode(error, 'access-denied')) return [];
      throw error;
    }
  };
}

function localChildren(root: string): (folder: string) => Promise<Candidate[]> {
  const seen = new Set<string>();
  const isFolderLink = (path: string): boolean => {
    try {
      return statInput(path)?.isDirectory() ?? false;
    } catch {
      // If this link is chosen, walking it reports the fault.
      return false;
    }
  };
  const children = (folder: string): Candidate[] => {
    const real = realLocation(join(root, folder));
    if (seen.has(real) || (folder && isWithin(realLocation(root), real))) return [];
    seen.add(real);
    try {
      return entriesIn(join(root, folder)).map((entry) => {
        const path = folder ? `${folder}/${entry.name}` : entry.name;
        return { path, isFile: !(entry.isSymbolicLink() ? isFolderLink(join(root, path)) : entry.isDirectory()) };
      });
    } catch (error) {
      // A closed folder beside the sources is not ours to read.
      if (folder) return [];
      throw error;
    }
  };
  return (folder) => Promise.resolve(children(folder));
}
