import { isHdfs } from '../../common/location.ts';
import type { Engine } from '../../engines/engine.ts';
import { runFolder, workFolder } from '../../lake/layout.ts';
import type { Audit } from '../../pipeline/pipeline.ts';
import { type Build, type Load, type Plan, loadsOf, readersOf } from '../../plan/plan.ts';
import type { LoadJob, StoredLoad } from '../../script/job.ts';
import type { StepRequest } from '../../script/render-step.ts';
import { AUDITS_SCRIPT } from '../../script/step.ts';
import { SPREAD_FROM_BYTES, type Scale } from '../../script/tuning.ts';
import { tasksPerCore } from '../../script/width.ts';
import { formatOf } from '../../sources/formats.ts';
import { loadJob, prepareInput, prepareSecondTry } from '../../sources/load/prepare-input.ts';
import type { SparkInput } from '../../sources/spark-input.ts';
import { withPartitionValues } from '../../sources/table/partition-values.ts';
import type { Attempt, RunRecord } from '../../state/run-record.ts';
import type { Execution } from '../execution.ts';
import type { Carry } from './carries.ts';
import { type LakeState, fileSet, jobFor, recordsFor, suspectsOf, upstreamOf } from './jobs.ts';
import { type LoadOutput, readLoadOutput } from './load-output.ts';
import { writeStep } from './step-files.ts';

/** What one step is to do. */
export interface Work {
  readonly loads: readonly Load[];
  readonly carries: readonly Carry[];
  readonly builds: readonly Build[];
  readonly audits: readonly Audit[];
}

/** Puts a step's scripts, and what they read, in the lake. It costs nothing until it is recorded and started. */
export async function prepareAttempt(run: Execution, work: Work): Promise<Attempt> {
  const { lake, plan, manifest, outputs, runtime } = run;
  const { runId, attempts, spark } = run.record.current;
  const { builds, audits } = work;
  const models = builds.map(({ model }) => model.name);
  const own = [...work.loads, ...work.carries].map(({ name }) => name);
  const label = plan.options.steps === 'single' ? 'all' : (models[0] ?? own[0] ?? AUDITS_SCRIPT);
  const number = attempts.filter((attempt) => attempt.folder.includes(`/${label}.`)).length + 1;
  const folder = `${workFolder(runId)}/${label}.${number}`;

  const state = { location: lake.location, manifest, plan, outputs };
  const loads: LoadJob[] = [];
  const storedLoads: StoredLoad[] = [];
  for (const load of loadsFor(work, plan)) {
    const { records = [] } = run.loaded.get(load.name) ?? {};
    if (records.length > 0) storedLoads.push({ name: load.name, records: fileSet(lake.location, records) });
    else loads.push(await prepareLoad(run, load, folder, state));
  }
  const scale = { cores: run.engine.open(run.record.current).cores, spark };
  const request = stepRequest(work, loads, state, run.engine, scale);
  const scriptFolder = `${runFolder(runId)}/scripts/${label}.${number}`;
  return {
    name: `${runId} ${label}${number > 1 ? ` #${number}` : ''}`,
    loads: own,
    models,
    script: await writeStep(lake, { ...request, storedLoads }, folder, scriptFolder),
    folder,
    log: `${folder}/spark.log`,
    tasksPerCore: request.scale.tasksPerCore,
    ...(audits.length > 0 && { audits: true }),
    state: 'active',
    startedAt: new Date(runtime.context.clock.now()).toISOString(),
  };
}

/** Its own, and those that its builds read. */
export function loadsFor({ loads, builds }: Pick<Work, 'loads' | 'builds'>, plan: Plan): Load[] {
  return loadsOf(plan).filter((load) => loads.includes(load) || readersOf(builds, load).length > 0);
}

export function stepRequest(
  work: Work,
  loads: readonly LoadJob[],
  lake: LakeState,
  { remote, oneTaskPerCore }: Engine,
  scale: Pick<Scale, 'cores' | 'spark'>,
): StepRequest {
  const { builds, audits, carries } = work;
  const read = [
    ...builds.flatMap(({ model }) => model.sources),
    ...work.loads.map(({ source }) => source.name),
    ...carries.map(({ source }) => source),
  ];
  const sources = lake.plan.sources
    .filter(({ source }) => read.includes(source.name))
    .map((change) => {
      const rows = recordsFor(change, lake);
      const isOpened =
        loads.some(({ suspects }) => suspects?.source === rows.name) ||
        carries.some(({ source }) => source === rows.name) ||
        readersOf(builds, change).some(({ reach }) => reach?.grown !== rows.name);
      return isOpened ? rows : { ...rows, stored: undefined };
    });
  const jobs = builds.map((build) => jobFor(build, lake));
  const upstream = upstreamOf(builds, audits, lake);
  const { bytes } = lake.plan;
  const sizes = builds.length === 0 || audits.length > 0 ? [bytes] : [];
  const isLight = [...sizes, ...builds.map((build) => build.bytes)].every((size) => size <= SPREAD_FROM_BYTES);
  const width = remote && !oneTaskPerCore && isLight ? tasksPerCore(loads, jobs, upstream) : undefined;
  return {
    loads: [...loads, ...carries],
    jobs,
    audits,
    upstream,
    sources,
    scale: { ...scale, bytes, remote, tasksPerCore: width },
  };
}

async function prepareLoad(run: Execution, load: Load, folder: string, state: LakeState): Promise<LoadJob> {
  const { open, context } = run.runtime;
  const first = await firstTry(run, load);
  const request = {
    ...load,
    lake: run.lake,
    folder: `${folder}/${load.name}/split`,
    remote: run.engine.remote,
    beforeUpload: async () => run.runner.warmUp?.(),
    open,
    context,
  };
  const input = await (first ? prepareSecondTry(request, first) : prepareInput(request));
  const job = plannedLoad(load, input, state, run.record.current.repairs);
  return run.loaded.has(load.name) ? { ...job, isDone: true } : job;
}

/** What the load found, if it has to be tried again. */
export async function firstTry({ lake, record }: Execution, { name }: Load): Promise<LoadOutput | undefined> {
  const folder = record.current.repairs[name];
  return folder === undefined ? undefined : readLoadOutput(lake, folder);
}

export function plannedLoad(load: Load, input: SparkInput, lake: LakeState, repairs: RunRecord['repairs']): LoadJob {
  const job = withPartitionValues(loadJob(load, input), load);
  if (!lake.plan.loads.includes(load)) return { ...job, isDone: true };
  return { ...job, mayRepair: mayRepair(load, repairs), suspects: suspectsOf(load, lake) };
}

/** The driver splits the files that Spark could not read plainly, but only once, and only if it can reach them. */
export function mayRepair({ name, source, root }: Load, repairs: RunRecord['repairs']): boolean {
  return formatOf(source).isParsed && !Object.hasOwn(repairs, name) && !isHdfs(root);
}
