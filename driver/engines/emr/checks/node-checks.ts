import * as ec2 from '@aws-sdk/client-ec2';
import { awsClientConfig, resolveRegion } from '../../../common/aws/client-config.ts';
import type { Context } from '../../../common/context.ts';
import type { Settings } from '../../../settings/settings.ts';
import { where } from '../../../account/network/network-view.ts';
import { readEncryptionNeeds } from './security-configuration.ts';
import { nodesRead } from '../../../account/stack-parameters.ts';
import { type Finding, SET_UP_AGAIN, ask, failed, find, ok, unknown, warning } from '../../../account/checks/check.ts';
import { stackInUse } from '../../../account/checks/stack-checks.ts';
import { stackUse } from './role-checks.ts';

export async function checkKeyPair(name: string, { aws }: Settings, context: Context): Promise<Finding> {
  const config = await awsClientConfig(aws);
  const command = new ec2.DescribeKeyPairsCommand({ KeyNames: [name] });
  if (await find('ec2:DescribeKeyPairs', context, (it) => new ec2.EC2Client(config).send(command, it))) return ok(name);
  return failed(`There is no key pair ${name} in ${config.region}.`, 'Import it in EC2, or leave KEY_NAME out.');
}

/** The types of INSTANCE_TYPE that the region has. */
export async function describeTypes({ aws, emr }: Settings, context: Context): Promise<ec2.InstanceTypeInfo[]> {
  const client = new ec2.EC2Client(await awsClientConfig(aws));
  const Filters = where('instance-type', ...emr.instanceTypes);
  const types: ec2.InstanceTypeInfo[] = [];
  let NextToken: string | undefined;
  do {
    const command = new ec2.DescribeInstanceTypesCommand({ Filters, NextToken });
    const page = await ask('ec2:DescribeInstanceTypes', context, (it) => client.send(command, it));
    types.push(...(page.InstanceTypes ?? []));
    NextToken = page.NextToken;
  } while (NextToken);
  return types;
}

export async function checkImage(id: string, settings: Settings, context: Context): Promise<Finding> {
  const config = await awsClientConfig(settings.aws);
  const command = new ec2.DescribeImagesCommand({ ImageIds: [id] });
  const reply = await find('ec2:DescribeImages', context, (it) => new ec2.EC2Client(config).send(command, it));
  const image = reply?.Images?.[0];
  if (image?.State !== 'available') {
    return failed(
      `The image ${id} is ${image?.State ?? `not in ${config.region}, or not shared with this account`}.`,
      'Give a CUSTOM_AMI that is available in the region of the cluster.',
    );
  }
  const { Architecture, BlockDeviceMappings = [] } = image;
  const unfit = (await describeTypes(settings, context))
    .filter(({ ProcessorInfo }) => !ProcessorInfo?.SupportedArchitectures?.some((it) => it === Architecture))
    .map(({ InstanceType }) => InstanceType);
  if (Architecture && unfit.length > 0)
    return failed(
      `${id} is for ${Architecture}, which ${unfit.join(', ')} cannot run.`,
      'Choose another image or type.',
    );
  if (!BlockDeviceMappings.some(({ Ebs }) => Ebs?.Encrypted)) return ok(id);
  return unknown(`${id} is encrypted. If the KMS key is your own, its policy must make the service role a user.`);
}

export async function checkSecurityConfiguration(name: string, settings: Settings, context: Context): Promise<Finding> {
  const needs = await ask('elasticmapreduce:DescribeSecurityConfiguration', context, (options) =>
    readEncryptionNeeds(name, settings.aws, options),
  );
  if (!needs) {
    return failed(
      `There is no security configuration "${name}" in ${await resolveRegion(settings.aws)}.`,
      'Choose one from `aws emr list-security-configurations`, or leave SECURITY_CONFIGURATION out.',
    );
  }
  if (needs.isClientSide) {
    return warning(
      `"${name}" has the nodes encrypt files before they reach S3, and emr-etl cannot read such files.`,
      "Choose SSE-S3 or SSE-KMS for the lake's bucket.",
    );
  }
  const stack = (await stackInUse(settings, stackUse(settings), context))?.parameters;
  const lacking = [
    ...needs.keys.filter((key) => !stack?.NodeKeyArns?.split(',').includes(key)),
    ...needs.files.filter((file) => !stack || !nodesRead(stack, file)),
  ];
  if (stack && lacking.length > 0)
    return warning(`The stack's roles were not set up to use ${lacking.join(', ')}.`, SET_UP_AGAIN);
  const unseen = [...lacking, ...needs.others];
  if (unseen.length === 0) return ok(name);
  return unknown(`"${name}" works only if the service role and the nodes' role may use ${unseen.join(', ')}.`);
}
