import { hasCode, messageOf } from '../../../common/errors.ts';
import { callerOf } from '../../remote/call-service.ts';

const ON_OTHER_CLUSTERS =
  "The policy from `emr-etl setup` allows it only on this lake's clusters, and on the one given to `emr-etl setup --cluster-id`.";

const ALSO_NEEDED: Readonly<Record<string, string>> = {
  RunJobFlow:
    'They also need elasticmapreduce:AddTags, and iam:PassRole for the service role and the instance role. For another lake, run `emr-etl setup` again.',
  AddJobFlowSteps: ON_OTHER_CLUSTERS,
  CancelSteps: ON_OTHER_CLUSTERS,
  TerminateJobFlows: `${ON_OTHER_CLUSTERS} End any other with its own lake's credentials, or an administrator's.`,
};

export const callEmr = callerOf('EMR', (action) =>
  `These credentials need elasticmapreduce:${action}. ${ALSO_NEEDED[action] ?? ''}`.trim(),
);

/** EMR tells its refusals apart only by their text. */
export function isRefusal(error: unknown, text = /(?:)/): boolean {
  return hasCode(error, 'ValidationException', 'InvalidRequestException') && text.test(messageOf(error));
}

export function isUnknownCluster(error: unknown): boolean {
  return isRefusal(error, /(cluster id|job flow id).* not valid/i);
}

export function isShuttingDown(error: unknown): boolean {
  return isRefusal(error, /shutting down|terminated/i);
}
