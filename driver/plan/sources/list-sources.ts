import pMap from 'p-map';
import type { Context } from '../../common/context.ts';
import { usageError } from '../../common/errors.ts';
import { isHdfs, isS3, joinLocation } from '../../common/location.ts';
import { unknownName } from '../../common/unknown-name.ts';
import { type Runtime, engineOf } from '../../engines/runtime.ts';
import { type Manifest, publishedSource } from '../../lake/manifest.ts';
import { compile } from '../../pipeline/compile.ts';
import { withAncestors } from '../../pipeline/graph.ts';
import type { Model, Pipeline, Source } from '../../pipeline/pipeline.ts';
import { runtimeOf } from '../../pipeline/sources/pinned-table.ts';
import { refuseFixedProperties } from '../../script/fixed-properties.ts';
import { parseLocation } from '../../settings/location.ts';
import type { Settings } from '../../settings/settings.ts';
import { findSources, missingSourceError } from '../../sources/find/find-sources.ts';
import { formatOf } from '../../sources/formats.ts';
import { type SourceListing, isMissing } from '../../sources/listing.ts';
import { findSeeds, isDeclaredInFull, readPipelineWithSeeds, seedListing } from '../../sources/seeds.ts';
import { unreadableTable } from '../../sources/table/table-files.ts';
import type { BuildOptions, BuildRequest } from '../options.ts';
import type { Input } from './input.ts';
import { pinGlueTable, pinIfTable } from './pin-tables.ts';
import { recallable } from './recall.ts';
import { chooseNames } from '../selection.ts';

const PARALLEL_TABLES = 8;

type Properties = Settings['spark'];

export interface Selection {
  readonly pipeline: Pipeline;
  /** The selected models and what they read, sorted. */
  readonly models: readonly Model[];
}

export async function selectModels(
  folder: string,
  options: BuildOptions,
  context: Context,
  spark: Properties,
): Promise<Selection> {
  refuseFixedProperties(spark);
  const pipeline = compile(await readPipelineWithSeeds(folder), options.vars, spark);
  for (const message of pipeline.warnings) context.emit({ type: 'warning', message });
  return { pipeline, models: withAncestors(pipeline.models, chooseNames(pipeline.models, options).selected) };
}

export function hasInput({ sources = {} }: BuildOptions, { input }: Settings): boolean {
  return Boolean(input) || Object.keys(sources).length > 0;
}

/** Lists the files, or pins the table, of each source that the models read. Changes nothing. */
export async function listSources(
  { pipeline, models }: Selection,
  request: BuildRequest,
  runtime: Runtime,
  manifest?: Manifest,
): Promise<Input[]> {
  const sources = pipeline.sources.filter((source) => models.some((model) => model.sources.includes(source.name)));
  const overrides = sourceOverrides(pipeline, request);
  const ofFiles = sources.filter(({ table }) => !table);
  const listings = await listFiles(ofFiles, overrides, request, runtime, manifest);
  const find = async (source: Source): Promise<Input> => {
    const before = publishedSource(manifest, source.name)?.declaration?.pinned;
    const listing = listings.find((one) => one.source === source.name);
    if (!listing) return pinGlueTable(source, before, runtime);
    if (isHdfs(listing.root)) return { source, listing };
    const input = await pinIfTable({ source, listing }, before, runtime);
    if (!input.source.pinned && isMissing(listing) && !manifest) throw missingSourceError(listing);
    return input;
  };
  const inputs = await pMap(sources, async (source) => recallable(source, await find(source)), {
    concurrency: PARALLEL_TABLES,
  });
  const local = inputs.find(({ source, listing }) => runtimeOf(source) && !isS3(listing.location));
  if (!local || !engineOf(request, runtime).remote) return inputs;
  throw unreadableTable(
    local.listing.location,
    'it is on this machine',
    'Write it to S3, or build with `emr-etl run`.',
  );
}

async function listFiles(
  sources: readonly Source[],
  overrides: Readonly<Record<string, string>>,
  request: BuildRequest,
  runtime: Runtime,
  manifest: Manifest | undefined,
): Promise<SourceListing[]> {
  const { settings, open, context } = runtime;
  const input = settings.input && !isHdfs(settings.input) ? settings.input : undefined;
  const seeds = await findSeeds(settings.pipeline);
  const seedOf = (name: string): string | undefined => {
    const seed = Object.hasOwn(overrides, name) ? undefined : seeds.get(name);
    return seed && joinLocation(settings.pipeline, seed);
  };
  const settled = sources.flatMap((source) => {
    const seed = seedOf(source.name);
    if (seed) return input && isDeclaredInFull(settings.pipeline, source.name) ? [] : seedListing(source.name, seed);
    const location = overrides[source.name] ?? (settings.input && joinLocation(settings.input, source.folder));
    return location && isHdfs(location) ? hdfsListing(source, location, request, runtime) : [];
  });
  const listable = sources.filter((source) => !settled.some((listing) => listing.source === source.name));
  const moved = Object.fromEntries(
    Object.entries(overrides).filter(([name]) => listable.some((source) => source.name === name)),
  );
  const listed =
    listable.length > 0
      ? await findSources({
          sources: listable,
          input,
          overrides: moved,
          output: settings.output,
          mayBeEmpty: manifest !== undefined,
          open,
          context,
        })
      : [];
  const found = listed.map((listing) => {
    const { source, location } = listing;
    const seed = seedOf(source);
    if (seed && listing.foundInstead) return seedListing(source, seed);
    if (seed && seed !== location)
      context.emit({ type: 'warning', message: `${source} is read from ${location}, and not from the seed ${seed}.` });
    return listing;
  });
  return [...found, ...settled];
}

function sourceOverrides({ sources }: Pipeline, request: BuildOptions): Record<string, string> {
  const names = sources.map((source) => source.name);
  const entries = Object.entries(request.sources ?? {}).map(([name, location]): [string, string] => {
    const { table } = sources.find((source) => source.name === name) ?? {};
    if (table)
      throw usageError('bad-option', `--source: ${name} is the table ${table}.`, 'Name another table in sources.yml.');
    if (names.includes(name)) return [name, parseLocation(location, process.cwd())];
    throw usageError(
      'unknown-source',
      `--source: ${unknownName('source', name, names)}`,
      'sources.yml declares the sources.',
    );
  });
  return Object.fromEntries(entries);
}

function hdfsListing(source: Source, location: string, request: BuildRequest, runtime: Runtime): SourceListing {
  if (!engineOf(request, runtime).readsHdfs) {
    throw usageError(
      'hdfs-needs-cluster',
      `${location} can be read only on the cluster that holds it.`,
      'Use `emr-etl submit --cluster-id j-…`.',
    );
  }
  formatOf(source).checkOnHdfs(source);
  return { source: source.name, location, root: location.replace(/\/[^/]*$/, ''), files: [], skipped: [] };
}
