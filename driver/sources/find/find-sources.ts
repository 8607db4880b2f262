import { basename, dirname } from 'node:path';
import type { Context } from '../../common/context.ts';
import { type EtlError, usageError } from '../../common/errors.ts';
import { listSome } from '../../common/format.ts';
import { isS3, isWithin, joinLocation, splitS3 } from '../../common/location.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { runtimeOf } from '../../pipeline/sources/pinned-table.ts';
import type { OpenStorage, Storage } from '../../storage/storage.ts';
import { type Found, NOT_CHOSEN, type SourceListing } from '../listing.ts';
import { baseName } from '../names.ts';
import { withChosenFiles } from './choose-files.ts';
import { realLocation, statInput, walkLocal } from './local-folder.ts';
import { oneS3File, walkS3 } from './s3-folder.ts';
import { type Search, searchInput } from './search-input.ts';
import { refuseTableFormats } from './table-formats.ts';

export interface FindRequest {
  readonly sources: readonly Source[];
  readonly input: string | undefined;
  /** By a source's name: the folder, archive or file that holds it. */
  readonly overrides: Readonly<Record<string, string>>;
  readonly output: string;
  /** The lake has read these sources before, so all of their files may have expired. */
  readonly mayBeEmpty?: boolean;
  readonly open: OpenStorage;
  readonly context: Context;
}

const NAMES_SHOWN = 10;

/** One listing for each source, in their order. One that is missing has no files, and nor has a table with a runtime. */
export async function findSources(request: FindRequest): Promise<SourceListing[]> {
  const { sources, input, output } = request;
  const overrides = new Map(Object.entries(request.overrides));
  const unknown = [...overrides.keys()].find((name) => !sources.some((source) => source.name === name));
  if (unknown !== undefined) {
    throw usageError(
      'unknown-source',
      `--source names ${unknown}, which the pipeline does not declare.`,
      `Its sources are ${sources.map((source) => source.name).join(', ')}.`,
    );
  }
  if (input !== undefined) refuseCovering(output, input, 'the input');

  const wanted = sources.filter((source) => !overrides.has(source.name));
  let searching: Promise<[Storage, Search]> | undefined;
  const listings = await Promise.all(
    sources.map(async (source) => {
      const override = overrides.get(source.name);
      if (override !== undefined) return listOverride(source, override, request);
      const [storage, search] = await (searching ??= openAndSearch(wanted, request));
      return listChosen(source, storage, search, output);
    }),
  );
  await refuseTableFormats(listings, request.open);
  return Promise.all(listings.map((listing, index) => withChosenFiles(listing, sources[index]?.files)));
}

/** For a listing with no files, when the run cannot do without them. */
export function missingSourceError({ source, location, root, skipped, foundInstead }: SourceListing): EtlError {
  const lookedFor = foundInstead
    ? `No folder, archive or file named ${basename(location)} (in any letter case, with - or _) is in or below ${root}, which holds ${foundInstead.join(', ') || 'nothing'}.`
    : `The source ${source} has no files with data at ${location}.`;
  const left = skipped.length ? ` Skipped: ${listSome(skipped.map(({ path, reason }) => `${path} (${reason})`))}.` : '';
  return usageError(
    'source-missing',
    lookedFor + left,
    skipped.some(({ reason }) => reason === NOT_CHOSEN)
      ? `Check the globs under files in sources.yml. They start from ${location}.`
      : `Point --input at the folder that holds the sources, or give --source ${source}=PATH.`,
  );
}

async function openAndSearch(wanted: readonly Source[], request: FindRequest): Promise<[Storage, Search]> {
  const { input, sources, open, context } = request;
  if (input === undefined) {
    throw usageError(
      'no-input',
      `No input is given for ${wanted.map((source) => source.name).join(' and ')}.`,
      'Give --input a folder or an s3:// address, or set INPUT_DATA in dl.cfg.',
    );
  }
  const notFound = (problem: string): EtlError =>
    usageError(
      'input-not-found',
      `The input ${input} ${problem}.`,
      '--input is the folder that holds the sources. For one file or archive, give --source NAME=PATH.',
    );
  if (!isS3(input)) {
    const stats = statInput(input);
    if (!stats?.isDirectory()) throw notFound(stats ? 'is a file, not a folder' : 'does not exist');
  }
  const storage = await open(input);
  const search = await searchInput(storage, wanted, sources, context);
  if (isS3(input) && search.top.length === 0 && !request.mayBeEmpty) throw notFound('has nothing below it');
  return [storage, search];
}

async function listChosen(source: Source, storage: Storage, search: Search, output: string): Promise<SourceListing> {
  const root = storage.location;
  const chosen = search.chosen.get(source);
  const location = joinLocation(root, chosen?.path ?? source.folder);
  const passedOver = search.passedOver.get(source) ?? [];
  refuseCovering(output, location, `the source ${source.name}`);
  if (!chosen) {
    const foundInstead = [...search.top.slice(0, NAMES_SHOWN), ...(search.top.length > NAMES_SHOWN ? ['…'] : [])];
    return { source: source.name, location, root, files: [], skipped: passedOver, foundInstead };
  }
  if (runtimeOf(source)) return { source: source.name, location, root, files: [], skipped: passedOver };
  const { files, skipped } = chosen.stored ? oneS3File(chosen.stored) : await walk(storage, chosen.path, output);
  return { source: source.name, location, root, files, skipped: [...passedOver, ...skipped] };
}

async function listOverride(source: Source, location: string, request: FindRequest): Promise<SourceListing> {
  refuseCovering(request.output, location, `the source ${source.name}`);
  if (runtimeOf(source)) return { source: source.name, location, root: location, files: [], skipped: [] };
  return { source: source.name, location, ...(await listLocation(location, request)) };
}

/** The files of a folder, or one file, with paths from the folder above it. */
export async function listLocation(
  location: string,
  { output, open }: Pick<FindRequest, 'output' | 'open'>,
): Promise<Found & { root: string }> {
  const name = isS3(location) ? baseName(splitS3(location).prefix) : basename(location);
  const root = isS3(location) ? location.slice(0, name ? -name.length - 1 : undefined) : dirname(location);
  const storage = await open(root);
  let found = await walk(storage, name, output);
  if (isS3(location) && found.files.length + found.skipped.length === 0) {
    const file = (await storage.children('')).files.find(({ key }) => key === name);
    if (file) found = oneS3File(file);
  }
  return { root, ...found };
}

function walk(storage: Storage, start: string, output: string): Promise<Found> {
  if (isS3(storage.location)) return walkS3(storage, start, output);
  return walkLocal(storage.location, start, realLocation(output));
}

export function refuseCovering(output: string, location: string, what: string): void {
  if (!isWithin(location, output) && !isWithin(realLocation(location), realLocation(output))) return;
  throw usageError(
    'output-covers-input',
    `The output ${output} would cover ${what}, ${location}.`,
    'Give --output a folder of its own.',
  );
}
