import type { Context } from '../../../common/context.ts';
import { EtlError } from '../../../common/errors.ts';
import { activeJobs, cancelJob } from '../jobs/jobs.ts';
import { type ServerlessApi, callServerless, wasTaken } from '../serverless-api.ts';
import { lookUpApplication } from './applications.ts';

const LOOK_EVERY_MS = 2000;
const PATIENCE_MS = 10 * 60_000;

/** Does nothing if a job is in the way. */
export async function stopApplication(api: ServerlessApi, context: Context, applicationId: string): Promise<void> {
  await wasTaken(callServerless('StopApplication', context, () => api.stopApplication({ applicationId })));
}

/** Only a stopped application can be deleted, and only one with no job can be stopped. Gives up at an interrupt. */
export async function removeApplication(api: ServerlessApi, context: Context, applicationId: string): Promise<void> {
  for (let waited = 0; ; waited += LOOK_EVERY_MS) {
    const state = (await lookUpApplication(api, context, applicationId))?.state;
    if (!state) return;
    if (state === 'CREATED' || state === 'STOPPED') {
      const reply = callServerless('DeleteApplication', context, () => api.deleteApplication({ applicationId }));
      if (await wasTaken(reply)) return;
    }
    const jobs = await activeJobs(api, context, applicationId);
    for (const { id, state } of jobs) if (state !== 'CANCELLING') await cancelJob(api, context, applicationId, id);
    if (state === 'STARTED' && jobs.length === 0) await stopApplication(api, context, applicationId);
    if (waited >= PATIENCE_MS || context.signal.aborted) {
      throw new EtlError('application-stuck', `Application ${applicationId} is still ${state}, and was not deleted.`, {
        hint: 'It costs nothing once its jobs have ended. Run the same command again to carry on.',
      });
    }
    await context.clock.sleep(LOOK_EVERY_MS, context.signal);
  }
}
