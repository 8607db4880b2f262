import * as iam from '@aws-sdk/client-iam';
import { awsClientConfig } from '../../common/aws/client-config';
import type { Context } from '../../common/context';
import { DEFAULT_INSTANCE_PROFILE, DEFAULT_SERVICE_ROLE } from '../../settings/keys';
import type { Settings } from '../../settings/settings';
import { STACK_TAG } from '../stack';
import { type Finding, RUN_SETUP, ask, failed, find, ok, warning } from './check';

export async function checkServiceRole(settings: Settings, context: Context): Promise<Finding> {
  const name = settings.emr.serviceRole;
  const role = await findRole(name, settings, context);
  if (!role) return missing(`The role ${name}`, name === DEFAULT_SERVICE_ROLE);
  return trusting(role, name, 'EMR', 'elasticmapreduce');
}

export async function checkJobRole(settings: Settings, context: Context): Promise<Finding> {
  const arn = settings.serverless.jobRole;
  const hint = 'Run `emr-etl setup --engine serverless`, which makes it and writes it to dl.cfg.';
  if (!arn) return failed('No JOB_ROLE is set.', hint);
  const role = await findRole(arn, settings, context);
  return role
    ? trusting(role, arn, 'EMR Serverless', 'emr-serverless')
    : failed(`The role ${arn} does not exist.`, hint);
}

export async function checkInstanceProfile({ aws, emr }: Settings, context: Context): Promise<Finding> {
  const name = emr.instanceProfile;
  const client = new iam.IAMClient(await awsClientConfig(aws));
  const command = new iam.GetInstanceProfileCommand({ InstanceProfileName: lastPart(name) });
  const reply = await find('iam:GetInstanceProfile', context, (options) => client.send(command, options));
  if (!reply) return missing(`The instance profile ${name}`, name === DEFAULT_INSTANCE_PROFILE);
  if (reply.InstanceProfile?.Roles?.length) return ok(name);
  return failed(`The instance profile ${name} holds no role.`, 'Add one with `aws iam add-role-to-instance-profile`.');
}

/** Known only of our own service role, and of one that has nothing but AWS's managed policy. */
export async function serviceRoleNeedsTags(settings: Settings, context: Context): Promise<boolean> {
  const role = await findRole(settings.emr.serviceRole, settings, context);
  if (!role) return false;
  if (role.Tags?.some(({ Key }) => Key === STACK_TAG)) return true;
  const client = new iam.IAMClient(await awsClientConfig(settings.aws));
  const command = new iam.ListAttachedRolePoliciesCommand({ RoleName: role.RoleName });
  const reply = await ask('iam:ListAttachedRolePolicies', context, (options) => client.send(command, options));
  return reply.AttachedPolicies?.map(({ PolicyName }) => PolicyName).join() === 'AmazonEMRServicePolicy_v2';
}

async function findRole(nameOrArn: string, { aws }: Settings, context: Context): Promise<iam.Role | undefined> {
  const client = new iam.IAMClient(await awsClientConfig(aws));
  const command = new iam.GetRoleCommand({ RoleName: lastPart(nameOrArn) });
  return (await find('iam:GetRole', context, (options) => client.send(command, options)))?.Role;
}

function trusting(role: iam.Role, name: string, product: string, service: string): Finding {
  if (role.AssumeRolePolicyDocument?.includes(service)) return ok(name);
  return warning(`The role ${name} does not seem to trust ${product}.`, `Let ${service}.amazonaws.com assume it.`);
}

function missing(subject: string, isDefault: boolean): Finding {
  return { ...failed(`${subject} does not exist.`, RUN_SETUP), isOfDefault: isDefault };
}

function lastPart(nameOrArn: string): string {
  return nameOrArn.slice(nameOrArn.lastIndexOf('/') + 1);
}
