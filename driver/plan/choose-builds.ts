import { count, listSome } from '../common/format.ts';
import { hashOf } from '../common/hash.ts';
import { isHdfs } from '../common/location.ts';
import { type PublishedModel, publishedModel, publishedSource, versionOf } from '../lake/manifest.ts';
import type { Model } from '../pipeline/pipeline.ts';
import { runtimeOf } from '../pipeline/sources/pinned-table.ts';
import { readingOf } from '../pipeline/sources/source.ts';
import { keySpansPartitions } from '../script/render-model.ts';
import { type Way, partialBy, wayFor } from '../script/strategies/strategies.ts';
import { rowSettings } from '../script/tuning.ts';
import { fingerprintFiles } from './sources/compare-files.ts';
import type { ComparedSource } from './sources/compare-source.ts';
import { keptRows } from './kept-rows.ts';
import type { Build } from './plan.ts';
import type { PlanInputs } from './plan-inputs.ts';
import { excludedButNeeded } from './selection.ts';
import { vacatedObstacle } from './sources/table-changes.ts';
import { areTiny, expectsTinyFiles, plainBytes } from './work-size.ts';

export interface Choice {
  readonly builds: Build[];
  readonly unchanged: Model[];
}

/** The reason for a build that has no other of its own. */
export const READS_CLOCK = 'it reads the clock';
const UNKNOWN_BYTES = 10 * 1024 ** 3;

/** Says of each model whether it is built, how much of it, and why. Pure. */
export function chooseBuilds(given: PlanInputs): Choice {
  const builds = new Map<string, Build>();
  const unchanged: Model[] = [];
  const bytes = new Map(given.sources.map((compared) => [compared.source.name, sourceBytes(compared, given)]));
  const sourcesBehind = new Map<string, Set<string>>();
  for (const model of given.models) {
    const sources = new Set([...model.sources, ...model.refs.flatMap((ref) => [...(sourcesBehind.get(ref) ?? [])])]);
    sourcesBehind.set(model.name, sources);
    const build = chooseBuild(model, builds, given);
    if (build && given.excluded?.includes(model.name)) throw excludedButNeeded(model, build.reason, given.models);
    const bytesBehind = [...sources].reduce((sum, source) => sum + (bytes.get(source) ?? 0), 0);
    if (!build) unchanged.push(model);
    else
      builds.set(model.name, {
        ...build,
        bytes: bytesBehind,
        hasTinyFiles: expectsTinyFiles(build, bytesBehind, given.manifest),
      });
  }
  return { builds: [...builds.values()], unchanged };
}

/** How much plain text its records stand for. */
export function sourceBytes({ listing, change }: ComparedSource, { manifest }: Pick<PlanInputs, 'manifest'>): number {
  const { files = [], gone = [], records } = publishedSource(manifest, change.earlierName) ?? {};
  const stored = plainBytes(records?.parts.map(({ key, size }) => ({ path: key, size })) ?? []);
  const shareGone = (gone.length + change.newlyGone.length) / Math.max(1, files.length + gone.length);
  const table = plainBytes([{ path: '.parquet', size: change.source.pinned?.bytes ?? 0 }]);
  return isHdfs(listing.root) ? UNKNOWN_BYTES : table + plainBytes(listing.files) + Math.ceil(stored * shareGone);
}

function chooseBuild(
  model: Model,
  builds: ReadonlyMap<string, Build>,
  given: PlanInputs,
): Omit<Build, 'bytes'> | undefined {
  const published = publishedModel(given.manifest, model);
  const sources = given.sources.filter(({ source }) => model.sources.includes(source.name));
  const refs = model.refs.flatMap((ref) => builds.get(ref) ?? []);
  const kept = keptRows(model, given);
  const ownReason = reasonToStartOver(model, published, kept, given);
  const newInput = sources.flatMap(({ news }) => news ?? []);
  const news = [...newInput, ...refNews(refs)];
  const reason = ownReason ?? (model.readsClock ? READS_CLOCK : news.join(', and '));
  if (!reason) return undefined;

  const follows = !ownReason && !sources.some(({ isReloaded }) => isReloaded) && refs.every((ref) => ref.follows);
  const way =
    follows && !model.readsClock && published ? leastWay(model, published, sources, refs) : { mode: 'whole' as const };
  const keepsFiles = published !== undefined && canKeepFiles(model, published, given);
  const fingerprint = hashOf([
    model.name,
    model.fingerprint,
    settingsHash(given.spark),
    way,
    way.mode !== 'whole' || keepsFiles ? published?.runId : null,
    model.refs.map((ref) => builds.get(ref)?.fingerprint ?? refVersion(ref, given)),
    sources.map((compared) => recordsHash(compared, given)),
    kept?.gone,
    ...(kept?.erased ? [kept.erased] : []),
    // Its step does not test these.
    ...(model.warnedChecks ?? []),
  ]);
  const onlyForRefs = !ownReason && !model.readsClock && newInput.length === 0;
  return {
    model,
    ...way,
    reason,
    follows,
    kept,
    settings: settingsHash(given.spark),
    keepsFiles,
    onlyForRefs,
    fingerprint,
  };
}

// A wide join has many inputs, and what stands in the way of a smaller build is said after them.
function refNews(refs: readonly Build[]): string[] {
  const [first, second] = refs.map(({ model }) => model.name);
  if (!first) return [];
  if (!second) return [`${first} changes`];
  return [`${first} and ${refs.length > 2 ? count(refs.length - 1, 'other model') : second} change`];
}

function leastWay(
  model: Model,
  published: PublishedModel,
  sources: readonly ComparedSource[],
  refs: readonly Build[],
): Way {
  const changedSources = sources.filter(({ news }) => news);
  const obstacle = changedSources.find(({ untraced }) => untraced)?.untraced;
  if (obstacle) return { mode: 'whole', obstacle };
  const changed = [
    ...changedSources.map(({ source, change }) => ({
      name: source.name,
      onlyGrows: change.removed.length === 0 && !runtimeOf(source),
    })),
    ...refs.map((ref) => ({ name: ref.model.name, onlyGrows: false })),
  ];
  const way = wayFor(model, changed, published.proof ?? []);
  const [unknown] = changedSources.flatMap(({ change }) => vacatedObstacle(change, way.reach) ?? []);
  if (unknown) return { mode: 'whole', obstacle: unknown };
  const readsAll = partialBy(way) ? keySpansPartitions(model) && !published.partitions : way.mode !== 'whole';
  if (!readsAll || !areTiny(published.files)) return way;
  return { mode: 'whole', obstacle: 'its files are too many and too small to look for keys in' };
}

/** It stands for the records that a source has once this run has loaded it. */
export function recordsHash(
  { listing, fresh, change }: ComparedSource,
  { manifest }: Pick<PlanInputs, 'manifest'>,
): string {
  const { version } = publishedSource(manifest, change.earlierName) ?? {};
  return hashOf([
    readingOf(change.source),
    change.stores,
    version,
    fingerprintFiles(listing, fresh),
    change.removed,
    change.newlyGone,
    ...(change.source.erased ?? []),
    ...(change.source.pinned ? [change.source.pinned] : []),
  ]);
}

/** An earlier release also hashed where a model's sources lay. */
function settingsHash(spark: PlanInputs['spark'], roots: readonly (string | undefined)[] = []): string {
  return hashOf([rowSettings(spark), roots]);
}

// A digest covers rows and their types, but neither the folders nor the settings that the files were written with.
function canKeepFiles(
  model: Model,
  published: PublishedModel,
  { manifest, surveys, refresh, spark }: PlanInputs,
): boolean {
  if (refresh?.includes(model.name) || surveys.get(model.name)?.missing.length) return false;
  const roots = Object.keys(published.readBefore ?? {}).map((source) => publishedSource(manifest, source)?.root);
  return (
    published.builtFrom.settings === settingsHash(spark, roots) &&
    published.files.some((file) => file.digest) &&
    published.partitionBy.join().toLowerCase() === model.partitionBy.join().toLowerCase()
  );
}

function reasonToStartOver(
  model: Model,
  published: PublishedModel | undefined,
  kept: Build['kept'],
  given: PlanInputs,
): string | undefined {
  if (given.refresh?.includes(model.name)) return '--full-refresh was given';
  if (!published) return 'it has not been built yet';
  if (published.readBefore) return 'an earlier release built it, and kept no records';
  if (published.builtFrom.sql !== model.fingerprint) return 'its SQL changed';
  if (published.builtFrom.settings !== settingsHash(given.spark)) return 'the settings changed';
  if (published.kept?.gone.length !== kept?.gone.length) return 'it loses rows that an earlier release had kept';
  if (kept?.erased) return 'rows that an earlier release had kept may be erased';
  const { missing = [], foreign = [] } = given.surveys.get(model.name) ?? {};
  if (missing.length > 0) return `its published files are missing or altered (${listSome(missing, 1)})`;
  if (foreign.length > 0 && model.layer === 'tables') return 'its folder holds other files';
  const { refs, sources } = published.builtFrom;
  const loaded = model.sources.find((name) => sources[name] !== publishedSource(given.manifest, name)?.version);
  if (loaded) return `${loaded} was loaded after it`;
  const newer = model.refs.find((ref) => refs[ref] !== refVersion(ref, given));
  return newer && `${newer} was built after it`;
}

function refVersion(ref: string, { models, manifest }: PlanInputs): string | undefined {
  const model = models.find(({ name }) => name === ref);
  return model && versionOf(publishedModel(manifest, model));
}
