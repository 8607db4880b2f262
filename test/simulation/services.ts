import type { Clock } from '../../driver/common/clock';
import type { EmrApi } from '../../driver/engines/emr/api/emr-api';
import { emrEngine } from '../../driver/engines/emr/emr-engine';
import type { Engine } from '../../driver/engines/engine';
import type { AwsRuntime } from '../../driver/engines/runtime';
import type { ServerlessApi } from '../../driver/engines/serverless/serverless-api';
import { serverlessEngine } from '../../driver/engines/serverless/serverless-engine';
import { ENDINGS, EmrModel, QUOTAS, type StepRunner, modelApi } from '../support/emr';
import { QUOTAS as SERVERLESS_QUOTAS, ServerlessModel, serverlessModelApi } from '../support/serverless';

export interface ServiceConditions {
  readonly listingLagMs?: number;
  readonly idLagMs?: number;
  readonly tokens?: ServerlessModel['tokens'];
  readonly billLagMs?: number;
}

type Pick = <T>(...items: T[]) => T;

/** What runs the steps, in the terms that the rules need. */
export interface Service {
  readonly model: {
    readonly calls: readonly { action: string; at: number }[];
    call(action, input: object): Promise<object>;
    advance(): Promise<void>;
  };
  readonly quotas: Readonly<Record<string, readonly [number, number]>>;
  engine(runtime: AwsRuntime, wire: Service['model']['call'], sabotage: (api) => unknown): Engine;
  /** The clusters or jobs that are billed, and that nobody has told to end. */
  billed(): readonly { readonly createdAt: number }[];
  steps(): readonly { readonly name: string; readonly passed: boolean }[];
  /** Whether no more is in use than one run may have. */
  isWithinBounds(): boolean;
  endsByItself(): boolean;
  /** Ends whatever runs the steps just now, and says how. */
  strike(pick: Pick): string;
}

export const SERVICES = { emr: clusters, serverless };

function clusters(clock: Clock, runner: StepRunner, { listingLagMs = 0, idLagMs = 0 }: ServiceConditions): Service {
  const model = Object.assign(new EmrModel({ clock, runner, startupMs: 120_000 }), { listingLagMs, idLagMs });
  return {
    model,
    quotas: QUOTAS,
    engine: (runtime, call, sabotage) =>
      emrEngine({ ...runtime, emrApi: () => Promise.resolve(sabotage(modelApi({ call })) as EmrApi) }),
    billed: () => model.liveClusters,
    steps: () => model.steps.map(({ name, state }) => ({ name, passed: state === 'COMPLETED' })),
    isWithinBounds: () => model.liveClusters.length <= 1,
    endsByItself: () => model.clusters.every(({ request }) => request.AutoTerminationPolicy?.IdleTimeout),
    strike(pick) {
      const [how, stepsBecome] = [pick('spot', 'nodeLost', 'user' as const), pick('CANCELLED', 'INTERRUPTED' as const)];
      for (const { id } of model.liveClusters) model.endCluster(id, ENDINGS[how], stepsBecome);
      return `any cluster ends: ${how}`;
    },
  };
}

function serverless(clock: Clock, runner: StepRunner, conditions: ServiceConditions): Service {
  const { listingLagMs = 0, idLagMs = 0, tokens = 'ignore', billLagMs } = conditions;
  const model = new ServerlessModel({ clock, runner, startupMs: 60_000, billLagMs });
  Object.assign(model, { listingLagMs, idLagMs, tokens });
  const billed = () => model.activeJobs.filter(({ state }) => state !== 'CANCELLING');
  return {
    model,
    quotas: SERVERLESS_QUOTAS,
    engine: (runtime, call, sabotage) =>
      serverlessEngine({
        ...runtime,
        serverlessApi: () => Promise.resolve(sabotage(serverlessModelApi({ call })) as ServerlessApi),
      }),
    billed,
    steps: () => model.jobs.map(({ name, state }) => ({ name, passed: state === 'SUCCESS' })),
    isWithinBounds: () => model.activeJobs.reduce((sum, { workers }) => sum + workers.mostVcpus, 0) <= model.vcpuQuota,
    endsByItself: () =>
      model.jobs.every(({ request }) => request.executionTimeoutMinutes) &&
      model.applications.every(({ request }) => request.autoStopConfiguration?.enabled && !request.initialCapacity),
    strike(pick) {
      const how = pick('cancelled', 'failed', 'deleted');
      for (const job of model.activeJobs) {
        if (how === 'cancelled') job.cancel(clock.now());
        else job.end(how === 'failed' ? 'FAILED' : 'CANCELLED', clock.now(), 'Internal error');
      }
      if (how === 'deleted') for (const one of model.liveApplications) one.become('TERMINATED', clock.now());
      return `any job is ${how}`;
    },
  };
}
