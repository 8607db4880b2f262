import type { Context } from '../../common/context';
import { EtlError, usageError } from '../../common/errors';
import { count, listSome } from '../../common/format';
import { isWithin, joinLocation } from '../../common/location';
import type { OpenStorage, Storage } from '../../storage/storage';
import { listLocation } from '../find/find-sources';
import { searchInput } from '../find/search-input';
import { refuseTableFormats } from '../find/table-formats';
import type { InputFile, Skipped } from '../listing';
import { baseName, isPackedName, withoutExtensions } from '../names';
import { type Bounds, type Excerpt, SAMPLE } from './excerpts';
import { type GuessedSource, type Unreadable, guessSource, guessText } from './guess-source';
import { freeName, snakeCase } from './plain-names';
import { trialSource } from './sample';
import { type Glance, type Part, areSeries, familyOf, isOneSource, partsOf, sourcesIn } from './split-input';

export interface FoundSource extends GuessedSource {
  readonly name: string;
  /** If a search for its name would not find it. */
  readonly folder?: string;
}

export interface Discovery {
  /** The folder that holds the sources. */
  readonly input: string;
  readonly sources: readonly FoundSource[];
  readonly skipped: readonly Skipped[];
}

export interface DiscoveryRequest {
  /** A folder of sources, or the folder, archive or file of one. */
  readonly location: string;
  readonly output: string;
  /** Locations that hold no input, though they may lie within it. */
  readonly ignored: readonly string[];
  readonly open: OpenStorage;
  readonly context: Context;
}

export const STAGING_PREFIX = 'stg_';
const MOST_SOURCES = 100;
const MOST_OF_A_NAME = 5;
const GLANCE: Bounds = { files: 3, bytes: 64 * 1024 };

/** Finds the sources at a location, and guesses how each is written. Changes nothing. */
export async function discoverSources(request: DiscoveryRequest): Promise<Discovery> {
  const { location, open, context } = request;
  const { input, parts: found } = await findParts(request);
  const storage = await open(input);
  const { parts, skipped } = withoutLoosePieces(found);
  if (parts.length > MOST_SOURCES) {
    const path = listSome(
      parts.slice(MOST_SOURCES).map((part) => part.path),
      3,
    );
    skipped.push({ path, reason: `only ${count(MOST_SOURCES, 'source')} are looked at` });
  }
  const guessed: Named[] = [];
  for (const part of parts.slice(0, MOST_SOURCES)) {
    const name = sourceName(part);
    const unpacked = isPackedName(part.path) && parts.find((other) => !other.isFile && sourceName(other) === name);
    const guess = unpacked
      ? { problem: `${unpacked.path} was chosen instead` }
      : await guessPart(storage, name, part, request);
    if ('problem' in guess) skipped.push({ path: part.path, reason: guess.problem.replace(`${part.path}: `, '') });
    else
      guessed.push({
        part,
        guess,
        name: freeName(
          name,
          guessed.flatMap(({ name }) => modelNamesNear(name)),
        ),
      });
  }
  const sources: FoundSource[] = [];
  for (const one of guessed) {
    const folder = await folderFor(one, guessed, storage, context);
    if (folder) sources.push({ ...one.guess, name: one.name, ...(folder !== one.name && { folder }) });
    else skipped.push({ path: one.part.path, reason: 'another file or folder has its name: rename one of them' });
  }
  if (sources.length > 0) return { input, sources, skipped };
  throw usageError(
    'no-sources',
    `No source was found in ${location}.${skipped
      .slice(0, 5)
      .map(({ path, reason }) => `\n  ${path}: ${reason}`)
      .join('')}`,
    'Give --from a folder, an archive or an s3:// address that holds JSON, CSV or Parquet.',
  );
}

interface Named {
  readonly name: string;
  readonly part: Part<InputFile>;
  readonly guess: GuessedSource;
}

async function findParts(request: DiscoveryRequest): Promise<{ input: string; parts: Part<InputFile>[] }> {
  const { location, ignored, open, context } = request;
  const { root, files: listed } = await listLocation(location, request);
  const files = listed.filter(({ path }) => !ignored.some((one) => isWithin(joinLocation(root, path), one)));
  if (files.length === 0) {
    throw usageError(
      'input-not-found',
      `There is no file with data at ${location}.`,
      'Give --from a folder, an archive or an s3:// address that holds JSON, CSV or Parquet.',
    );
  }
  const path = location.slice(root.length).replace(/^[/\\]/, '');
  const whole = { input: root, parts: [{ path, isFile: files[0]?.path === path, files }] };
  if (files[0]?.path === path) return whole;

  const storage = await open(location);
  const glance: Glance<InputFile> = async (some) => shapeOf(await guessSource(storage, some, GLANCE, context));
  const top = partsOf(
    '',
    files.map((file) => ({ ...file, path: file.path.slice(path ? path.length + 1 : 0) })),
  );
  if (path && (await isOneSource(top, glance))) return whole;
  const parts: Part<InputFile>[] = [];
  for (const part of top) parts.push(...(await sourcesIn(part, glance)));
  return { input: location, parts };
}

/** A source is a folder or one file, so many files of one name cannot be a source while others lie beside them. */
function withoutLoosePieces(all: readonly Part<InputFile>[]): { parts: Part<InputFile>[]; skipped: Skipped[] } {
  const families = new Map<string, Part<InputFile>[]>();
  for (const part of all) {
    const family = `${part.path.replace(/[^/]*$/, '')}${familyOf(part)}`;
    if (!families.get(family)?.push(part)) families.set(family, [part]);
  }
  const loose = [...families.values()].filter((parts) => parts.length > MOST_OF_A_NAME);
  const left = new Set(loose.flat());
  return {
    parts: all.filter((part) => !left.has(part)),
    skipped: loose.map((parts) => ({
      path: listSome(
        parts.map(({ path }) => path),
        2,
      ),
      reason: 'they look like the pieces of one source: move them into a folder of their own',
    })),
  };
}

async function guessPart(
  storage: Storage,
  source: string,
  { path, files }: Part<InputFile>,
  { open, context }: DiscoveryRequest,
): Promise<GuessedSource | Unreadable> {
  const root = storage.location;
  try {
    await refuseTableFormats([{ source, root, location: joinLocation(root, path), files, skipped: [] }], open);
  } catch (error) {
    if (error instanceof EtlError && error.code === 'table-format') return { problem: error.message };
    throw error;
  }
  const guess = await guessSource(storage, files, SAMPLE, context);
  if ('problem' in guess) return guess;
  const within = partsOf(path, files);
  if (within.length > 1 && !areSeries(within)) {
    const doubt = `All that its folder holds (${listSome(
      within.map((part) => baseName(part.path)),
      3,
    )}) is taken for one source.`;
    return { ...guess, doubts: [doubt, ...guess.doubts] };
  }
  if (files.length > 1 || guess.entries.length < 2) return guess;
  const entries = guess.entries.map((excerpt) => ({ excerpt, path: excerpt.entry ?? '' }));
  const glance = (some: readonly { excerpt: Excerpt }[]): Promise<ReturnType<typeof shapeOf>> =>
    Promise.resolve(
      shapeOf(
        guessText(
          some.slice(0, GLANCE.files).map(({ excerpt }) => excerpt),
          1,
        ),
      ),
    );
  const kinds = await sourcesIn({ path: '', isFile: false, files: entries }, glance);
  if (kinds.length === 1) return guess;
  return {
    problem: `an archive is read as one source, and this holds several (${listSome(kinds.map((kind) => kind.path))}): unpack it first`,
  };
}

function shapeOf(guess: GuessedSource | Unreadable): { format: string; names: string[] } | undefined {
  return 'problem' in guess
    ? undefined
    : { format: guess.layout.format, names: guess.fields.map(({ name }) => snakeCase(name)) };
}

function sourceName({ path, isFile }: Part<InputFile>): string {
  const stem = isFile ? withoutExtensions(baseName(path)) : baseName(path);
  const name = snakeCase(
    stem
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .replace(/[^ -~]/g, ' '),
  ).slice(0, 80);
  return /^[a-z]/.test(name) ? name.replace(/_$/, '') : `source${name && `_${name}`}`;
}

/** The names that another source cannot have, since each gives a table and a staging model. */
function modelNamesNear(name: string): string[] {
  return [name, STAGING_PREFIX + name, name.replace(STAGING_PREFIX, '')];
}

/** What a run must search for to find this part and no other: the source's name if that will do. */
async function folderFor(
  one: Named,
  all: readonly Named[],
  storage: Storage,
  context: Context,
): Promise<string | undefined> {
  const sourceOf = ({ guess }: Named, folder: string): ReturnType<typeof trialSource> => ({
    ...trialSource(guess.layout, [], ''),
    folder,
  });
  const others = all.filter((other) => other !== one).map((other) => sourceOf(other, baseName(other.part.path)));
  for (const folder of [one.name, baseName(one.part.path)].filter((name) => !name.includes('\\'))) {
    const source = sourceOf(one, folder);
    try {
      const { chosen } = await searchInput(storage, [source], [source, ...others], {
        ...context,
        emit: () => undefined,
      });
      if (chosen.get(source)?.path === one.part.path) return folder;
    } catch (error) {
      if (!(error instanceof EtlError && error.code === 'ambiguous-source')) throw error;
    }
  }
  return undefined;
}
