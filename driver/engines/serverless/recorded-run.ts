import { tolerate } from '../../common/context.ts';
import { count } from '../../common/format.ts';
import type { RunRecord } from '../../state/run-record.ts';
import type { ApplicationStatus } from '../application.ts';
import type { EngineRun } from '../engine.ts';
import { keepsItsSettings } from '../remote/engine-record.ts';
import { costOf } from './cost.ts';
import type { ServerlessRuntime } from './serverless-api.ts';
import { type RunSettings, type ServerlessRecord, ownJobs, runSettings, settingsInForce } from './serverless-state.ts';
import { taskCores } from './sizes.ts';

/** What a run's record says of its jobs, and what AWS says of them now. */
export function recordedRun(
  { runId, spark }: RunRecord,
  recorded: ServerlessRecord,
  runtime: ServerlessRuntime,
): EngineRun {
  const { state, glueDatabase } = recorded;
  const settings = settingsInForce(recorded);
  const jobs = ownJobs(state).map(([, job]) => job);
  return {
    description: `EMR Serverless, up to ${count(settings.maxVcpus, 'vCPU')}`,
    get cores() {
      return taskCores(settings.maxVcpus, spark);
    },
    glueDatabase,
    canTerminate: true,
    get settingsWarning() {
      if (areSame(recorded.settings, runSettings(runtime.settings))) return undefined;
      return keepsItsSettings(runId);
    },
    validate: () => undefined,
    usage: (now) => ({ applicationId: state.applicationId, ...costOf(jobs, settings, now) }),
    async inspect() {
      const id = state.applicationId;
      let found = {};
      if (id) {
        await tolerate(`Asking EMR Serverless about application ${id}`, runtime.context, async () => {
          found = await lookUp(id, recorded, runtime);
        });
      }
      return found;
    },
    // An application costs nothing between jobs, and a job that goes on is among the run's steps.
    leftRunning: () => Promise.resolve(undefined),
  };
}

async function lookUp(
  id: string,
  recorded: ServerlessRecord,
  { serverlessApi, context }: ServerlessRuntime,
): ReturnType<EngineRun['inspect']> {
  const [api, { lookUpApplication }, { lookUpJob, withNews }] = await Promise.all([
    serverlessApi(recorded.region),
    import('./application/applications.ts'),
    import('./jobs/jobs.ts'),
  ]);
  const application = await lookUpApplication(api, context, id);
  const jobs = [];
  const shown: ApplicationStatus['jobs'][number][] = [];
  for (const [step, job] of ownJobs(recorded.state)) {
    const mayAsk = application && job.applicationId === id;
    const news = mayAsk && job.id ? await lookUpJob(api, context, id, job.id) : undefined;
    jobs.push(news ? withNews(job, news, context.clock.now()) : job);
    if (job.id && news?.state) shown.push({ id: job.id, step, state: news.state });
  }
  return {
    application: { id, state: application?.state ?? 'TERMINATED', jobs: shown },
    ...costOf(jobs, settingsInForce(recorded), context.clock.now()),
  };
}

// Tags are left out, since each CI job has its own.
function areSame(recorded: RunSettings, given: RunSettings): boolean {
  const text = (settings: RunSettings): string =>
    JSON.stringify({ ...settings, tags: undefined }, Object.keys(settings).sort());
  return text(recorded) === text(given);
}
