import { systemClock } from '../../../driver/common/clock';
import type { ServerlessApi } from '../../../driver/engines/serverless/serverless-api';
import { type Action, QUOTAS } from './limits';
import { ServerlessModel, type ServerlessOptions } from './serverless-model';
import { serveServerless } from './serverless-server';

export { type Action, QUOTAS, propertiesOf } from './limits';
export { type Call, ServerlessModel, type ServerlessOptions } from './serverless-model';

export const JOB_ROLE = 'arn:aws:iam::123456789012:role/jobs';

export interface TestServerlessOptions extends Partial<ServerlessOptions> {
  /** Moto's. Needed with `realSpark`. */
  readonly s3Endpoint?: string;
  /** Runs each job with spark-submit, in place of `runner`. */
  readonly realSpark?: boolean;
}

// Tests on the real clock cannot wait minutes for a job, and poll far faster than the quotas allow.
const ON_THE_REAL_CLOCK = { clock: systemClock, startupMs: 0, changeMs: 0, rateLimits: false };

/** Its `endpoint` is for AWS_ENDPOINT_URL_EMR_SERVERLESS. */
export async function startTestServerless(options: TestServerlessOptions = {}) {
  const { clock = systemClock, s3Endpoint, realSpark } = options;
  if (realSpark && !s3Endpoint) throw new Error('Real Spark needs an s3Endpoint.');
  const real =
    realSpark && s3Endpoint ? await (await import('../emr/real-runner')).realRunner(s3Endpoint, clock, 0) : undefined;
  const model = new ServerlessModel({
    ...(options.clock ? { clock } : ON_THE_REAL_CLOCK),
    ...options,
    ...(real && { runner: real.runner }),
  });
  const server = await serveServerless(model);
  // Jobs go on while no driver is asking.
  const ticker = options.clock ? undefined : setInterval(() => void model.advance(), 50).unref();
  return {
    endpoint: server.endpoint,
    model,
    async stop() {
      clearInterval(ticker);
      await server.close();
      for (const job of model.activeJobs) job.cancel(clock.now());
      await real?.stop();
    },
  };
}

/** The model in the driver's own process, with no SDK and no sockets. */
export function serverlessModelApi(model: Pick<ServerlessModel, 'call'>): ServerlessApi {
  const methods = (Object.keys(QUOTAS) as Action[]).map((action) => [
    action.charAt(0).toLowerCase() + action.slice(1),
    (input: object) => model.call(action, input),
  ]);
  return Object.fromEntries(methods);
}
