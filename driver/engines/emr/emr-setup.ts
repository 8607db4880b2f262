import { callAccount } from '../../account/call-account.ts';
import { planNetwork } from '../../account/network/plan-network.ts';
import { fileArns } from '../../account/stack-parameters.ts';
import type { Context } from '../../common/context.ts';
import { usageError } from '../../common/errors.ts';
import type { SettingsOptions } from '../../settings/options.ts';
import type { Settings } from '../../settings/settings.ts';
import type { EngineSetup, Place } from '../engine-account.ts';
import { type EncryptionNeeds, readEncryptionNeeds } from './checks/security-configuration.ts';

export async function planClusterSetup(
  settings: Settings,
  choices: SettingsOptions,
  { region, partition, current }: Place,
  context: Context,
): Promise<EngineSetup> {
  const network = await planNetwork(settings, region, current, choices.subnetId !== undefined, context);
  const { files = [], keys = [] } = (await encryptionNeeds(settings, region, context)) ?? {};
  return {
    network,
    parameters: {
      ForClusters: 'true',
      ...network.parameters,
      NodeFileArns: fileArns([...(settings.emr.bootstrap ?? []), ...files], partition),
      NodeKeyArns: keys.join(),
    },
    billed: 'cluster',
    otherRoles: 'one for EMR; ',
    describe({ ClusterId, NodeFileArns, NodeKeyArns, PrivateVpcCidr, ForServerless }) {
      const groups = PrivateVpcCidr
        ? 'three security groups, open to nothing outside the VPC'
        : 'two security groups with no open port';
      return [
        ['Clusters', `it may use and end those of this lake${ClusterId ? ` and ${ClusterId}` : ''}, and no other`],
        ...(`${NodeFileArns},${NodeKeyArns}`.match(/[^,]+/g) ?? []).map((arn) => ['Nodes', `may also use ${arn}`]),
        ['Network', `${network.description}; ${groups}`],
        ...(ForServerless === 'true' ? [['Serverless', 'what the stack has for it stays']] : []),
      ];
    },
    toSave: (outputs) => ({
      ENGINE: choices.engine && settings.engine,
      INSTANCE_TYPE: choices.instanceType && settings.emr.instanceTypes.join(),
      CLUSTER_ID: choices.clusterId && settings.emr.clusterId,
      SERVICE_ROLE: outputs.ServiceRole,
      INSTANCE_PROFILE: outputs.InstanceProfile,
      SUBNET_ID: network.subnetOutputs.map((name) => outputs[name]).join(),
      SECURITY_GROUPS: outputs.SecurityGroups,
      // One that is left from a private subnet would make EMR refuse a public one.
      SERVICE_ACCESS_GROUP: outputs.ServiceAccessGroup || null,
    }),
  };
}

async function encryptionNeeds(
  { aws, emr: { securityConfiguration: name } }: Settings,
  region: string,
  context: Context,
): Promise<EncryptionNeeds | undefined> {
  if (!name) return undefined;
  const needs = await callAccount('elasticmapreduce:DescribeSecurityConfiguration', context, () =>
    readEncryptionNeeds(name, aws),
  );
  if (needs) return needs;
  throw usageError(
    'bad-setting',
    `There is no security configuration "${name}" in ${region}.`,
    'Choose one from `aws emr list-security-configurations`, or leave SECURITY_CONFIGURATION out.',
  );
}
