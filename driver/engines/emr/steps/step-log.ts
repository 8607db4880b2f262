import type { StepSummary } from '@aws-sdk/client-emr';
import { readLogFiles } from '../../remote/log-files.ts';
import { lookUpCluster } from '../cluster/clusters.ts';
import type { EmrRunnerOptions } from '../emr-run.ts';

const LOG_FILES = ['controller.gz', 'stderr.gz'];

/** What EMR itself has on a step, for when the wrapper left nothing. */
export async function readEmrLog(
  options: EmrRunnerOptions,
  clusterId: string,
  step: StepSummary,
): Promise<string | undefined> {
  const { Reason, Message } = step.Status?.FailureDetails ?? {};
  const details = [Reason, Message, step.Status?.StateChangeReason?.Message].filter(Boolean).join('\n');
  const logUri = (await lookUpCluster(options.api, options.context, clusterId))?.logUri;
  const folder = logUri && `${logUri}/${clusterId}/steps/${step.Id}`;
  const logs = folder ? await readLogFiles(options.open, folder, LOG_FILES) : '';
  const whereElse = folder
    ? `EMR uploads this step's logs to ${folder}/ within five minutes; \`emr-etl logs\` then shows them.`
    : `Cluster ${clusterId} keeps no logs on S3. They are in /mnt/var/log/hadoop/steps/${step.Id} on its primary node.`;
  const rest = logs || (step.Status?.State === 'FAILED' ? whereElse : '');
  return [details, rest].filter(Boolean).join('\n') || undefined;
}
