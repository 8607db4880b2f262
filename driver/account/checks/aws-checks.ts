import { DescribeReleaseLabelCommand, EMRClient } from '@aws-sdk/client-emr';
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { awsClientConfig } from '../../common/aws/client-config';
import type { Context } from '../../common/context';
import { EtlError, hasCode } from '../../common/errors';
import { listSome } from '../../common/format';
import { openEmrApi } from '../../engines/emr/api/emr-api';
import { checkRelease } from '../../engines/remote/release';
import { belongsTo, findOurClusters, lookUpCluster } from '../../engines/emr/cluster/clusters';
import type { Settings } from '../../settings/settings';
import { type Finding, ask, briefly, failed, failingOnUsage, ok, warning } from './check';
import { ownerOf } from './owner';

export async function checkCredentials({ aws, configFile }: Settings, context: Context): Promise<Finding> {
  const sts = new STSClient(await awsClientConfig(aws));
  try {
    // Ahead of the question, whose few seconds are too short for typing an MFA code.
    await ask('Signing in', context, () => sts.config.credentials());
    const { Arn } = await ask('sts:GetCallerIdentity', context, (it) => sts.send(new GetCallerIdentityCommand({}), it));
    const source = aws.credentials
      ? `keys in ${configFile}`
      : aws.profile
        ? `profile ${aws.profile}`
        : "the SDK's chain";
    return ok(`${Arn}, from ${source}`);
  } catch (error) {
    if (error instanceof EtlError && hasCode(error, 'aws-credentials', 'clock-skew'))
      return failed(error.message, error.hint ?? '');
    throw error;
  }
}

export function checkReleaseLabel({ aws, emr: { releaseLabel: label } }: Settings, context: Context): Promise<Finding> {
  return failingOnUsage(async () => {
    checkRelease(label);
    const client = new EMRClient(await awsClientConfig(aws));
    const command = new DescribeReleaseLabelCommand({ ReleaseLabel: label });
    try {
      await ask('elasticmapreduce:DescribeReleaseLabel', context, (options) => client.send(command, options));
      return ok(label);
    } catch (error) {
      if (!hasCode(error, 'InvalidRequestException')) throw error;
      return failed(`EMR does not offer ${label} in this region.`, 'Choose one from `aws emr list-release-labels`.');
    }
  });
}

export async function checkGivenCluster(settings: Settings, id: string, context: Context): Promise<Finding> {
  const api = await openEmrApi(settings.aws);
  const cluster = await briefly(context, (brief) => lookUpCluster(api, brief, id));
  if (cluster?.live) return ok(`${id} is ${cluster.state}`);
  return failed(
    `${id} is ${cluster?.state ?? 'not known in this region'}.`,
    'Give another CLUSTER_ID, or leave it out.',
  );
}

export async function checkRunningClusters(settings: Settings, context: Context): Promise<Finding> {
  const api = await openEmrApi(settings.aws);
  const clusters = await briefly(context, (brief) => findOurClusters(api, brief));
  if (clusters.length === 0) return ok('none of ours is running');
  const names = clusters.map((it) => `${it.id} (${ownerOf((lake) => belongsTo(it, lake), settings) ?? it.lake})`);
  return warning(`Running, and billed: ${listSome(names)}.`, '`emr-etl teardown` ends those of this lake.');
}
