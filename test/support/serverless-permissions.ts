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
