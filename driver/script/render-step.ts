import { isS3, joinLocation } from '../common/location.ts';
import type { Audit } from '../pipeline/pipeline.ts';
import { FILE_LIST, LIST_GUARD, fileListText, sparkPath } from './file-list.ts';
import type { Ref } from './inputs.ts';
import type { Job, LoadJob, SourceRows, StoredLoad, Upstream } from './job.ts';
import { renderInputs } from './render-inputs.ts';
import { renderLoad } from './render-load.ts';
import { renderAudits, renderModel } from './render-model.ts';
import type { Rendering } from './rendering.ts';
import { scheduleOf } from './schedule.ts';
import {
  AUDITS_SCRIPT,
  CATALOG_PROPERTY,
  COMMITTER_PROPERTY,
  FAILURE_FILE,
  INPUTS_SCRIPT,
  type StepDocument,
  resultFile,
} from './step.ts';
import { partialBy } from './strategies/strategies.ts';
import { type Scale, tune } from './tuning.ts';

export interface StepRequest {
  readonly loads?: readonly LoadJob[];
  /** Each after those that it reads. */
  readonly jobs?: readonly Job[];
  /** To run once what they read is built. */
  readonly audits?: readonly Audit[];
  /** Every other load and model that the jobs and the audits read. */
  readonly storedLoads?: readonly StoredLoad[];
  readonly upstream?: readonly Upstream[];
  readonly sources?: readonly SourceRows[];
  readonly scale: Scale;
  /** Has Spark check the SQL and report each model's columns, and read no row. */
  readonly checkOnly?: boolean;
}

export interface RenderedStep {
  readonly document: StepDocument;
  /** By name. Each belongs in the folder of scripts, as `<name>.sql`. */
  readonly scripts: ReadonlyMap<string, string>;
  /** The files that tell Spark what to read, by their paths within the step's folder. */
  readonly lists: ReadonlyMap<string, () => string>;
}

/** A script for each load and each model, and the order to run them in. They write only below `folder`. */
export function renderStep(request: StepRequest, folder: string, scriptFolder: string): RenderedStep {
  const { loads = [], audits = [], storedLoads = [], upstream = [], sources = [], scale, checkOnly } = request;
  const jobs = request.jobs?.map((job) => ({ ...job, standsIn: needsStandIns(job, request) })) ?? [];
  const { properties, workers, ...tuning } = tune(scale, isS3(folder));
  const refs = new Map<string, Ref>();
  for (const { name, built, published, partial } of upstream)
    refs.set(name, { hasNew: Boolean(built), published, partialBy: partial?.columns });
  for (const job of jobs)
    refs.set(job.model.name, { hasNew: true, published: job.published, partialBy: partialBy(job) });

  const lists = new Map<string, () => string>();
  const rendering = (script: string): Rendering => {
    let count = 0;
    const add = (ending: string, files: Record<string, () => string>): string => {
      const path = `step-lists/${script}/${count++}${ending}`;
      for (const [below, text] of Object.entries(files)) lists.set(path + below, text);
      return sparkPath(joinLocation(folder, path));
    };
    const guard = (): string => 'Spark opens this only if it has ignored the list beside it.';
    return {
      ...tuning,
      refs,
      sources,
      loads,
      pathOf: (below) => sparkPath(joinLocation(folder, `${script}/${below}`)),
      addList: (files) => add('', { [`/${FILE_LIST}`]: () => fileListText(files), [`/${LIST_GUARD}`]: guard }),
      addLines: (lines) => add('.txt', { '': () => lines.join('\n') }),
    };
  };
  const scripts = new Map<string, string>();
  const hasInputs = storedLoads.length + sources.length + upstream.length > 0 || jobs.some((job) => job.published);
  if (hasInputs)
    scripts.set(INPUTS_SCRIPT, renderInputs({ storedLoads, sources, upstream, jobs }, rendering(INPUTS_SCRIPT)));
  for (const load of loads) scripts.set(load.name, renderLoad(load, rendering(load.name)));
  for (const job of jobs) scripts.set(job.model.name, renderModel(job, rendering(job.model.name)));
  if (audits.length > 0) scripts.set(AUDITS_SCRIPT, renderAudits(audits, rendering(AUDITS_SCRIPT)));

  const places = [...scripts.keys()].map((name) => {
    const result = resultFile(joinLocation(folder, name));
    return [name, { sql: joinLocation(scriptFolder, `${name}.sql`), result }] as const;
  });
  const document = {
    settings: properties,
    shown: scale.remote ? [CATALOG_PROPERTY, COMMITTER_PROPERTY] : [],
    workers,
    // That is where a script gives the names of its inputs a meaning of its own.
    exclusive: ['stand-ins', 'inputs', 'select'],
    scripts: Object.fromEntries(places),
    functions: functionsOf(jobs, audits),
    schedule: scheduleOf({ hasInputs, sources, loads, jobs, audits, checkOnly }),
    failure: joinLocation(folder, FAILURE_FILE),
  };
  return { document, scripts, lists };
}

function functionsOf(jobs: readonly Job[], audits: readonly Audit[]): StepDocument['functions'] {
  const ofAudits = new Map(audits.flatMap(({ functions = [] }) => functions).map((one) => [one.name, one]));
  const ofModels = jobs.flatMap(({ model }) => (model.functions ? [[model.name, model.functions] as const] : []));
  return { ...Object.fromEntries(ofModels), [AUDITS_SCRIPT]: [...ofAudits.values()] };
}

/** It is analysed a second time if so. A proof needs them, and so does a check that comes before the inputs are written. */
function needsStandIns({ model, reach, proves }: Job, { jobs = [], loads = [], sources = [] }: StepRequest): boolean {
  const isWritten = ({ name, fresh }: SourceRows): boolean =>
    model.sources.includes(name) && loads.some((load) => load.name === fresh && load.storesRecords && !load.isDone);
  return (
    Boolean(proves || reach) || sources.some(isWritten) || jobs.some((other) => model.refs.includes(other.model.name))
  );
}
