import { joinLocation } from '../../common/location';
import { type Column, type Manifest, digestsOf, publishedModel } from '../../lake/manifest';
import type { Audit, FileSet } from '../../pipeline/pipeline';
import type { Build, Plan, SourceRead } from '../../plan/plan';
import { type Job, type SourceJob, type StoredRows, type Upstream, isPartial } from '../../script/job';
import type { ModelOutput } from './model-output';

// Turns a plan's builds into what the renderer takes. Pure.

export interface LakeState {
  readonly location: string;
  readonly manifest: Manifest | undefined;
  readonly outputs: ReadonlyMap<string, ModelOutput>;
  /** Of models that keep their history. Until Spark has reported them, the published ones stand in. */
  readonly newColumns?: Readonly<Record<string, readonly Column[]>>;
}

export function fileSet(location: string, files: readonly { key: string; size: number }[]): FileSet {
  return { root: location, files: files.map(({ key, size }) => ({ path: key, size })) };
}

export function jobFor(
  { model, mode, hasTinyFiles, keepsFiles, reads }: Build,
  folder: string,
  sources: readonly SourceJob[],
  lake: LakeState,
): Job {
  const old = publishedModel(lake.manifest, model);
  const published = mode === 'whole' || mode === 'history' ? undefined : old;
  const newColumns = new Map(Object.entries(lake.newColumns ?? {}));
  return {
    model,
    mode,
    folder: joinLocation(lake.location, `${folder}/${model.name}`),
    sources,
    hasTinyFiles,
    digests: keepsFiles ? [...digestsOf(old?.files ?? [])] : undefined,
    published: published && { ...storedRows(lake, published), ranges: published.partitions ?? [] },
    history:
      old && mode === 'history'
        ? {
            old: { ...storedRows(lake, old), partitionBy: old.partitionBy },
            columns: newColumns.get(model.name) ?? old.columns,
            gone: reads.flatMap(({ carried }) => carried.map(({ path }) => path)),
            present: reads.flatMap(({ files }) => files.map(({ path }) => path)),
          }
        : undefined,
  };
}

/** What these builds and audits read that is not among the builds. */
export function upstreamOf(
  builds: readonly Build[],
  plan: Plan,
  lake: LakeState,
  audits: readonly Audit[] = [],
): Upstream[] {
  const read = new Set([...builds.map(({ model }) => model), ...audits].flatMap(({ refs }) => refs));
  const earlier = plan.builds.filter((build) => !builds.includes(build));
  return [...[...plan.unchanged, ...plan.onlyAudited].map((model) => ({ model, mode: undefined })), ...earlier]
    .filter(({ model }) => read.has(model.name))
    .map(({ model, mode }) => {
      const output = lake.outputs.get(model.name);
      const published = mode === undefined || isPartial(model, mode) ? publishedModel(lake.manifest, model) : undefined;
      return {
        model,
        published: published && storedRows(lake, published),
        built: output && builtRows(lake, output),
        touched: output?.touched ?? [],
      };
    });
}

function storedRows(lake: LakeState, { columns, files }: Pick<ModelOutput, 'columns' | 'files'>): StoredRows {
  return { ...fileSet(lake.location, files), columns };
}

function builtRows(lake: LakeState, output: ModelOutput): StoredRows {
  if (output.copy.length === 0) return storedRows(lake, output);
  return { ...storedRows(lake, { ...output, files: output.copy }), isFlat: true };
}

/** Equal for two reads that one parse can serve. */
export function parseKey({ model }: Build, { source, filesHash }: SourceRead): string {
  return `${source.name} ${filesHash ?? model.name}`;
}
