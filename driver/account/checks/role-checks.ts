import * as iam from '@aws-sdk/client-iam';
import { awsClientConfig } from '../../common/aws/client-config.ts';
import type { Context } from '../../common/context.ts';
import type { Settings } from '../../settings/settings.ts';
import { type Finding, find, ok, warning } from './check.ts';

export async function findRole(nameOrArn: string, { aws }: Settings, context: Context): Promise<iam.Role | undefined> {
  const client = new iam.IAMClient(await awsClientConfig(aws));
  const command = new iam.GetRoleCommand({ RoleName: lastPart(nameOrArn) });
  return (await find('iam:GetRole', context, (options) => client.send(command, options)))?.Role;
}

export function trusting(role: iam.Role, name: string, product: string, service: string): Finding {
  if (role.AssumeRolePolicyDocument?.includes(service)) return ok(name);
  return warning(`The role ${name} does not seem to trust ${product}.`, `Let ${service}.amazonaws.com assume it.`);
}

export function lastPart(nameOrArn: string): string {
  return nameOrArn.slice(nameOrArn.lastIndexOf('/') + 1);
}
