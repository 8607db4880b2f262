import { type Runtime, engineOf } from '../engines/runtime.ts';
import type { Annotations } from '../lake/annotations.ts';
import { PLAN_FORMAT } from '../lake/document.ts';
import { tableFormatOf, wantedFormat } from '../lake/formats/formats.ts';
import { modelFolder } from '../lake/layout.ts';
import { type Manifest, publishedModel, publishedSource } from '../lake/manifest.ts';
import type { PublishedSource } from '../lake/published-source.ts';
import { type FolderSurvey, foreignFiles, surveyFolder } from '../lake/survey.ts';
import type { Model } from '../pipeline/pipeline.ts';
import type { GoneAnswer } from '../pipeline/sources/source.ts';
import type { Storage } from '../storage/storage.ts';
import { chooseAudits } from './choose-audits.ts';
import { chooseBuilds, sourceBytes } from './choose-builds.ts';
import { chooseLoads } from './choose-loads.ts';
import { withCodeVersions } from './code-versions.ts';
import { type ComparedSource, compareSource } from './sources/compare-source.ts';
import { earlierName } from './sources/earlier-source.ts';
import { removedModels, removedSources } from './leftovers.ts';
import type { Input } from './sources/input.ts';
import type { Selection } from './sources/list-sources.ts';
import type { BuildRequest } from './options.ts';
import type { Plan } from './plan.ts';
import type { PlanInputs } from './plan-inputs.ts';
import { chooseNames } from './selection.ts';
import { tellOfSources } from './sources/tell-of-sources.ts';
import { workBytes } from './work-size.ts';

export interface PlanRequest extends Selection {
  readonly inputs: readonly Input[];
  readonly manifest: Manifest | undefined;
}

/** Compares the lake with the pipeline and the input, and refuses what the lake's rules forbid. Changes nothing. */
export async function makePlan(
  lake: Storage,
  planned: PlanRequest,
  request: BuildRequest,
  runtime: Runtime,
): Promise<Plan> {
  const { models, manifest } = planned;
  const { fullRefresh = false, overwrite = false, maxRejects = 0, erasure } = request;
  const surveys = await surveyModels(lake, models, manifest, overwrite);
  const { removed, forgotten } = await removedModels(lake, planned, request, runtime.context);
  const { selected, excluded } = chooseNames(planned.pipeline.models, request);
  const refresh = fullRefresh ? selected : undefined;
  const { orphans, forgottenSources } = await removedSources(lake, planned);
  const sources = await compareSources(lake, planned, { orphans, refresh, answer: request.gone, erasure }, runtime);
  const given = {
    models,
    sources,
    manifest,
    removed,
    surveys,
    spark: await withCodeVersions(runtime.settings.spark, runtime.open),
    refresh,
    excluded,
    gone: request.gone,
    erasure,
  };
  const choice = chooseBuilds(given);
  const loading = chooseLoads(given, choice.builds);
  const building = choice.builds.map(({ model }) => model);
  const { bytes, ...auditing } = chooseAudits(planned.pipeline, models, building, manifest);
  tellOfSources(given, choice.builds, orphans, lake, runtime.context);
  const lakeBytes = sources.reduce((sum, compared) => sum + sourceBytes(compared, given), 0);
  const format = wantedFormat(manifest, runtime.settings);
  const steps = engineOf(request, runtime).chooseSteps(request.steps);
  return {
    format: PLAN_FORMAT,
    ...loading,
    ...choice,
    ...auditing,
    annotations: annotationsOf(planned),
    erases: erasure && true,
    bytes: Math.max(workBytes({ ...choice, ...loading }, lakeBytes, manifest), bytes),
    forgotten,
    forgottenSources,
    options: {
      steps,
      maxRejects,
      fullRefresh,
      overwrite,
      tableFormat: format.name,
      ...format.options(manifest, runtime.settings),
    },
  };
}

/** One by one, since an orphan of the lake can be taken over only once. */
async function compareSources(
  lake: Storage,
  { models, inputs, manifest }: PlanRequest,
  {
    orphans,
    refresh,
    answer,
    erasure,
  }: { orphans: [string, PublishedSource][]; answer?: GoneAnswer } & Pick<PlanInputs, 'refresh' | 'erasure'>,
  runtime: Runtime,
): Promise<ComparedSource[]> {
  const refreshed = models.filter(({ name }) => refresh?.includes(name)).flatMap(({ sources }) => sources);
  const sources: ComparedSource[] = [];
  for (const input of inputs) {
    const free = orphans.filter(([name]) => !sources.some(({ change }) => change.earlierName === name));
    const name = earlierName(input, manifest, free, lake);
    const [before, isRefreshed] = [publishedSource(manifest, name), refreshed.includes(input.source.name)];
    const erasing = erasure?.source === input.source.name ? erasure.values : undefined;
    sources.push(
      await compareSource(input, { lake, earlierName: name, before, isRefreshed, answer, erasing }, runtime),
    );
  }
  return sources;
}

/** Throws if the tables among these models could not be published, whatever their rows. */
export function checkTables(
  lake: Storage,
  manifest: Manifest | undefined,
  { models }: Selection,
  runtime: Runtime,
): Promise<void> {
  const tables = models.flatMap(({ name, layer }) => (layer === 'tables' ? name : []));
  return wantedFormat(manifest, runtime.settings).check(lake, manifest, tables, runtime);
}

/** By model. Throws if a table's folder holds other files, unless they may be deleted. */
export async function surveyModels(
  lake: Storage,
  models: readonly Model[],
  manifest: Manifest | undefined,
  overwrite: boolean,
): Promise<Map<string, FolderSurvey>> {
  const surveyed = models.map(async (model): Promise<[string, FolderSurvey]> => {
    const folder = modelFolder(model.name, model.layer);
    const survey = await surveyFolder(lake, folder, publishedModel(manifest, model)?.files ?? []);
    if (manifest && tableFormatOf(manifest).allowsOtherFiles(manifest, model))
      return [model.name, { ...survey, foreign: [] }];
    if (survey.foreign.length > 0 && model.layer === 'tables' && !overwrite)
      throw foreignFiles(lake, folder, survey.foreign);
    return [model.name, survey];
  });
  return new Map(await Promise.all(surveyed));
}

function annotationsOf({ pipeline, models }: Selection): Annotations {
  const audits = new Map(models.map(({ name }) => [name, [] as string[]]));
  for (const { model, name, checkedInBuild } of pipeline.audits) if (!checkedInBuild) audits.get(model)?.push(name);
  return Object.fromEntries(
    models.map(({ name, layer }) => [
      modelFolder(name, layer),
      { audits: audits.get(name) ?? [], descriptions: pipeline.descriptions[name] ?? {} },
    ]),
  );
}
