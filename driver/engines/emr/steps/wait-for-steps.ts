import { EtlError } from '../../../common/errors.ts';
import { callEmr } from '../api/call-emr.ts';
import { lookUpCluster } from '../cluster/clusters.ts';
import type { EmrRunnerOptions } from '../emr-run.ts';

const LOOK_EVERY_MS = 5000;

/** Until the cluster has no unfinished step with one of these names. A step that is cancelled still writes its log. */
export async function waitForSteps(
  id: string,
  names: readonly string[],
  { api, context, pollIntervalSeconds }: EmrRunnerOptions,
): Promise<void> {
  async function anyIsActive(Marker?: string): Promise<boolean> {
    const page = await callEmr('ListSteps', context, () =>
      api.listSteps({ ClusterId: id, StepStates: ['PENDING', 'CANCEL_PENDING', 'RUNNING'], Marker }),
    );
    if (page.Steps?.some(({ Name = '' }) => names.includes(Name))) return true;
    return page.Marker !== undefined && anyIsActive(page.Marker);
  }
  while ((await lookUpCluster(api, context, id))?.live && (await anyIsActive())) {
    await context.clock.sleep(Math.min(LOOK_EVERY_MS, pollIntervalSeconds * 1000), context.signal);
    if (context.signal.aborted) throw new EtlError('interrupted', `Stopped waiting for the steps on ${id} to end.`);
  }
}
