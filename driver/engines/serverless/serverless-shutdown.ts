import { tolerate } from '../../common/context.ts';
import { count } from '../../common/format.ts';
import { isS3 } from '../../common/location.ts';
import { RecordFile, type RunRecord } from '../../state/run-record.ts';
import type { Shutdown, ShutdownRequest } from '../engine.ts';
import { JOB_TAG, LAKE_TAG, lakeTagValue } from '../../account/tags.ts';
import { type FoundApplication, findOurApplications, isOurs, lookUpApplication } from './application/applications.ts';
import { readRegions } from './application/lake-regions.ts';
import { removeApplication } from './application/remove-application.ts';
import { activeJobs, cancelJob, lookUpJob } from './jobs/jobs.ts';
import type { ServerlessRuntime } from './serverless-api.ts';
import { type ServerlessRecord, runSettings } from './serverless-state.ts';

interface ShutdownRuntime extends ServerlessRuntime {
  readonly recordIfOurs: (record: RunRecord | undefined) => ServerlessRecord | undefined;
  readonly terminateRun: (record: RecordFile) => Promise<string[]>;
}

interface Found {
  readonly region: string;
  readonly application: FoundApplication;
}

/** Cancels the lake's jobs, and deletes the applications that we created. With `job`, it only cancels that CI job's. */
export async function planShutdown(request: ShutdownRequest, runtime: ShutdownRuntime): Promise<Shutdown> {
  const { settings, context, serverlessApi, recordIfOurs, terminateRun } = runtime;
  const { lake, latest, clusterId, job } = request;
  const recorded = clusterId ? undefined : recordIfOurs(latest?.current);
  const found = clusterId ? [] : await chooseApplications(request, recorded, runtime);
  const stopsRun = recorded !== undefined && (job === undefined || recorded.settings.tags[JOB_TAG] === job);

  async function cancelJobs({ region, application }: Found): Promise<string[]> {
    const [api, { applicationId }] = [await serverlessApi(region), application];
    const cancelled: string[] = [];
    for (const { id, state } of await activeJobs(api, context, applicationId)) {
      if (state === 'CANCELLING') continue;
      if (job !== undefined) {
        const { tags = {} } = (await lookUpJob(api, context, applicationId, id)) ?? {};
        if (tags[JOB_TAG] !== job || tags[LAKE_TAG] !== lakeTagValue(settings.output)) continue;
      }
      if (await cancelJob(api, context, applicationId, id)) cancelled.push(id);
    }
    return cancelled;
  }

  return {
    stopsRun,
    async terminate(runIsStopped) {
      const ended: string[] = [];
      for (const one of found) ended.push(...(await cancelJobs(one)));
      // Only the record knows a job that is moments old, or one on an application that is not ours.
      if (recorded && latest && runIsStopped)
        ended.push(...(await terminateRun((await RecordFile.read(lake, latest.current.runId)) ?? latest)));
      for (const { region, application } of job === undefined ? found : []) {
        await removeApplication(await serverlessApi(region), context, application.applicationId);
        ended.push(application.applicationId);
      }
      return [...new Set(ended)];
    },
    wait: () => Promise.resolve(),
  };
}

async function chooseApplications(
  { lake, all, confirm }: ShutdownRequest,
  recorded: ServerlessRecord | undefined,
  runtime: ServerlessRuntime,
): Promise<Found[]> {
  const { settings, context, serverlessApi } = runtime;
  if (!all && !isS3(settings.output)) return [];
  const used = new Set<string>();
  if (settings.engine === 'serverless') used.add(await runtime.region());
  if (recorded) used.add(recorded.region);
  // The credentials of a team that has only had clusters may not ask, and those of one that went back to them no longer.
  const possible = new Set(all || runSettings(settings).jobRole ? [await runtime.region()] : []);
  if (isS3(settings.output)) {
    await tolerate('Reading where the lake has had applications', context, async () => {
      for (const region of await readRegions(lake)) possible.add(region);
    });
  }

  const found = new Map<string, Found>();
  for (const region of all ? [await runtime.region()] : new Set([...used, ...possible])) {
    const look = async (): Promise<void> => {
      const api = await serverlessApi(region);
      for (const application of await findOurApplications(api, context, all ? undefined : settings.output))
        found.set(application.applicationId, { region, application });
    };
    await (used.has(region)
      ? look()
      : tolerate(`Looking for applications of EMR Serverless in ${region}`, context, look));
  }
  // A listing can miss an application that is moments old.
  const lastId = recorded?.state.applicationId ?? recorded?.state.inherited;
  if (recorded && lastId && !found.has(lastId)) {
    const application = await lookUpApplication(await serverlessApi(recorded.region), context, lastId);
    if (application && isOurs(application, settings.output))
      found.set(lastId, { region: recorded.region, application });
  }
  const chosen = [...found.values()];
  if (all && chosen.length > 0)
    await confirm(
      `Delete ${count(chosen.length, 'application')} of EMR Serverless, with any jobs?`,
      chosen.map(describe).join('\n'),
    );
  return chosen;
}

function describe({ application: { applicationId, state, tags } }: Found): string {
  return `${applicationId}  ${state}  ${tags?.[LAKE_TAG]}`;
}
