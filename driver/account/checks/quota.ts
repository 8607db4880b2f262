import { GetServiceQuotaCommand, ServiceQuotasClient } from '@aws-sdk/client-service-quotas';
import { awsClientConfig } from '../../common/aws/client-config.ts';
import type { AwsSettings } from '../../common/aws/types.ts';
import type { Context } from '../../common/context.ts';
import { ask } from './check.ts';

/** What the account may have in the region. */
export async function quotaOf(
  ServiceCode: string,
  QuotaCode: string,
  aws: AwsSettings,
  context: Context,
): Promise<number> {
  const client = new ServiceQuotasClient(await awsClientConfig(aws));
  const command = new GetServiceQuotaCommand({ ServiceCode, QuotaCode });
  const { Quota } = await ask('servicequotas:GetServiceQuota', context, (it) => client.send(command, it));
  if (Quota?.Value === undefined) throw new Error('AWS gave no figure.');
  return Quota.Value;
}
