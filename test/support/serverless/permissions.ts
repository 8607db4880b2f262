import type { GetJobRunRequest, StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { logicalRole } from '../aws-recorder';
import type { Call, ServerlessModel } from './serverless-model';

type Tags = Record<string, string | undefined>;

const keys = (kind: string, tags: Tags) =>
  Object.fromEntries(Object.entries(tags).map(([key, value = '']) => [`aws:${kind}/${key}`, value]));

/** What IAM is asked about an action on a resource that has these tags, by a request that carries those. */
export function serverlessNeed(action: string, path: string, tags: Tags = {}, requestTags: Tags = {}) {
  return {
    action: `emr-serverless:${action}`,
    resource: `arn:aws:emr-serverless:us-west-2:123456789012:/${path}`,
    context: { ...keys('ResourceTag', tags), ...keys('RequestTag', requestTags) },
  };
}

/** All that IAM must allow for one call. */
export function serverlessNeeds(model: ServerlessModel, { action, input }: Call) {
  const { applicationId, jobRunId, tags, executionRoleArn } = input as Partial<StartJobRunRequest & GetJobRunRequest>;
  if (!applicationId) return [action, ...(tags ? ['TagResource'] : [])].map((it) => serverlessNeed(it, '*', {}, tags));
  const path = `applications/${applicationId}`;
  if (jobRunId)
    return [serverlessNeed(action, `${path}/jobruns/${jobRunId}`, model.jobs.find(({ id }) => id === jobRunId)?.tags)];
  const own = model.applications.find(({ id }) => id === applicationId)?.tags;
  if (action !== 'StartJobRun') return [serverlessNeed(action, path, own)];
  return [
    serverlessNeed(action, path, own, tags),
    // AWS does not say which of the two it checks a new job's tags against.
    serverlessNeed('TagResource', path, own, tags),
    serverlessNeed('TagResource', `${path}/jobruns/*`, {}, tags),
    {
      action: 'iam:PassRole',
      resource: logicalRole(executionRoleArn ?? ''),
      context: { 'iam:PassedToService': 'emr-serverless.amazonaws.com' },
    },
  ];
}
