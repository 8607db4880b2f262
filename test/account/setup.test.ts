import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CloudFormation, CloudFormationClient, UpdateStackCommand } from '@aws-sdk/client-cloudformation';
import { EC2 } from '@aws-sdk/client-ec2';
import { IAM } from '@aws-sdk/client-iam';
import { examine } from '../../driver/actions/doctor';
import { checkClusterStack, preflight } from './preflight';
import { removeData, surveyLake } from '../../driver/account/remove-data';
import { removeStack } from '../../driver/account/remove-stack';
import { planSetup } from '../../driver/actions/setup/plan-setup';
import { grantedSources } from '../../driver/account/stack-parameters';
import { setupCommand } from '../../driver/cli/commands/setup';
import { s3Error, startFaultyProxy } from '../support/faulty-proxy';
import { BUCKET, region, useEmptyAccount } from './empty-account';

const account = useEmptyAccount();
const { context } = account;
const input = 's3://raw/';
const ec2 = () => new EC2({ region });
const stacks = async () => (await new CloudFormation({ region }).describeStacks({})).Stacks;
const buckets = async () => (await account.s3().listBuckets({})).Buckets?.map(({ Name }) => Name);
const statuses = async (options = {}) =>
  Object.fromEntries((await examine(await account.settings(options), context)).map((it) => [it.name, it.status]));

test('goes from an empty account to a working one, and back', async () => {
  const file = join(account.cwd, 'dl.cfg');
  writeFileSync(file, '# mine\nOUTPUT_PATH = ./out\n[EMR]\nINSTANCE_COUNT=5\n');
  await account.setup({ input });
  const settings = await account.settings();
  expect(settings).toMatchObject({ input: 's3://raw', output: `s3://${BUCKET}/lake`, emr: { instanceCount: 5 } });
  const written = readFileSync(file, 'utf8');
  expect(written).toMatch(/^# mine\n.*\n# OUTPUT_PATH = .\/out\n/);
  expect(written).not.toContain('testing');

  const needed = ['credentials', 'input', 'output', 'service role', 'instance profile', 'subnet', 'security groups'];
  expect(await statuses()).toMatchObject(Object.fromEntries([...needed, 'stack', 'clusters'].map((it) => [it, 'ok'])));
  account.events = [];
  await preflight(settings, context);
  expect(account.events).toEqual([]);
  await preflight(settings, context, ['s3://raw/log_data', 's3://far/songs']);
  expect(account.events).toEqual([expect.stringContaining('not set up to read s3://far/songs')]);

  expect((await account.setup({ input })).plan).toMatchObject({ action: 'update', bucket: 'keep' });
  expect(readFileSync(file, 'utf8')).toBe(written);

  // As EMR does.
  const [primary, others] = settings.emr.securityGroups;
  const rule = (GroupId) => [{ IpProtocol: 'tcp', FromPort: 0, ToPort: 65535, UserIdGroupPairs: [{ GroupId }] }];
  await ec2().authorizeSecurityGroupIngress({ GroupId: primary, IpPermissions: rule(others) });
  await ec2().authorizeSecurityGroupIngress({ GroupId: others, IpPermissions: rule(primary) });

  await removeData(await surveyLake(settings, context), settings, context);
  expect(await removeStack(settings, context)).toBe(true);
  expect([await stacks(), await buckets()]).toEqual([[], ['raw']]);
  expect((await ec2().describeVpcs({})).Vpcs?.filter(({ IsDefault }) => !IsDefault)).toEqual([]);
  expect((await new IAM({ region }).listRoles({})).Roles).toEqual([]);
  expect(await removeStack(settings, context)).toBe(false);

  await expect(preflight(settings, context)).rejects.toMatchObject({
    code: 'preflight-failed',
    message: expect.stringMatching(/role .* does not exist.* no subnet/),
  });
  expect((await account.setup()).saved.SUBNET_ID).not.toContain(settings.emr.subnetIds[0]);
  await preflight(await account.settings(), context);
});

test('brings a stack of version 0.1.0 up to date, and is told of a CLUSTER_ID and a source', async () => {
  await account.releasedStack();
  const checkOf = async (options = {}) => checkClusterStack(await account.settings(options), context);
  expect(await checkOf()).toMatchObject({ status: 'warning', message: expect.stringContaining('out of date') });

  const subnetId = (await account.settings()).emr.subnetIds.join();
  expect(await account.setup()).toMatchObject({
    plan: {
      action: 'update',
      bucket: 'keep',
      parameters: { AvailabilityZone: `${region}a`, SecondZone: `${region}b` },
    },
    saved: { SUBNET_ID: subnetId },
  });
  expect((await checkOf()).status).toBe('ok');
  expect((await checkOf({ clusterId: 'j-1' })).hint).toContain('setup --cluster-id j-1');

  await account.setup({ clusterId: 'j-1', source: ['song_data=s3://far/songs'] });
  expect((await checkClusterStack(await account.settings(), context, ['s3://far/songs', '/local'])).status).toBe('ok');
  const granted = async (choices) =>
    (await planSetup(await account.settings(), choices, context)).parameters.SourceArns;
  expect([await granted({}), await granted({ source: ['none'] })]).toEqual([
    expect.stringContaining('far/songs/*'),
    '',
  ]);
  expect([(await account.settings()).emr.clusterId, (await checkOf()).status]).toEqual(['j-1', 'ok']);
});

test('gives many sources a policy of their own, keeps them, and deploys nothing for too many', async () => {
  const sources = (length) => Array.from({ length }, (_, n) => `s3://company-exports/systems/source-${n}`);
  const source = (length) => sources(length).map((location) => `name=${location}`);
  await expect(account.setup({ source: source(200) })).rejects.toMatchObject({ code: 'policy-too-long' });
  expect(await stacks()).toEqual([]);

  const { sourcePolicies, readerPolicy } = await account.setup({ source: source(30) });
  expect([...sourcePolicies, readerPolicy]).toEqual(
    ['SecondSource', 'Reader'].map((it) => expect.stringContaining(it)),
  );
  const settings = await account.settings();
  expect((await checkClusterStack(settings, context, sources(30))).status).toBe('ok');
  expect(grantedSources((await planSetup(settings, {}, context)).parameters)).toHaveLength(30);
});

test("has a stack of version 0.1.0 keep GitHub's provider before it lets go of it", async () => {
  await account.releasedStack({ GitHubOwner: 'me', GitHubRepository: 'lake' });
  const send = jest.spyOn(CloudFormationClient.prototype, 'send');
  await account.setup({ githubRepo: 'none' });
  const updates = send.mock.calls.flatMap(([command]) => (command instanceof UpdateStackCommand ? command.input : []));
  send.mockRestore();
  const owners = updates.map((it) => it.Parameters?.find(({ ParameterKey }) => ParameterKey === 'GitHubOwner'));
  expect(owners.map((it) => it?.ParameterValue)).toEqual(['me', '']);
});

test('setting up for one engine leaves the other as it was', async () => {
  const first = await account.setup({ input, engine: 'serverless', applicationId: '00ab' });
  expect(first).toMatchObject({
    saved: { ENGINE: 'serverless' },
    serverlessPolicy: expect.stringContaining(':policy/'),
  });
  expect((await ec2().describeVpcs({})).Vpcs?.filter(({ IsDefault }) => !IsDefault)).toEqual([]);
  await expect(account.setup({ subnetId: 'subnet-1' })).rejects.toThrow('--subnet-id is not for the engine serverless');

  rmSync(join(account.cwd, 'dl.cfg'));
  const second = await account.setup({ clusterId: 'j-1' });
  expect(second.plan.parameters).toMatchObject({ ForClusters: 'true', ForServerless: 'true', ApplicationId: '00ab' });
  expect(second.saved).toMatchObject({
    OUTPUT_DATA: first.saved.OUTPUT_DATA,
    SUBNET_ID: expect.stringMatching(/^subnet-/),
  });

  rmSync(join(account.cwd, 'dl.cfg'));
  const third = await account.setup({ engine: 'serverless', applicationId: '00ab' });
  expect([third.plan.parameters, third.saved.JOB_ROLE]).toEqual([second.plan.parameters, first.saved.JOB_ROLE]);
});

test('warns that Serverless will not reach an input in another region', async () => {
  await account.createBucket('far');
  await planSetup(await account.settings({ engine: 'serverless', input: 's3://far' }), {}, context);
  expect(account.events).toEqual([expect.stringMatching(/far is in us-east-1.*setup --region us-east-1/)]);
});

test('shows its plan, and changes nothing without a yes', async () => {
  const confirm = jest.fn().mockRejectedValue(new Error('declined'));
  const hooks = { onEvent: context.emit, signal: context.signal };
  const args = { input, config: join(account.cwd, 'new.cfg') };
  await expect(setupCommand.run(args, { hooks, confirm, settings: account.settings })).rejects.toThrow('declined');
  expect(confirm).toHaveBeenCalledWith('Create the stack emr-etl?', expect.stringContaining(`s3://${BUCKET}/lake`));
  expect([await stacks(), await buckets()]).toEqual([[], ['raw']]);
});

test('makes a deleted bucket again, and takes up one that outlived its stack', async () => {
  await account.setup({ input });
  const settings = await account.settings();
  await removeData(await surveyLake(settings, context), settings, context);
  const { plan } = await account.setup();
  expect(plan).toMatchObject({ bucket: 'restore', parameters: { BucketRevision: '2' } });
  expect((await account.setup()).plan).toMatchObject({ bucket: 'keep', parameters: { BucketRevision: '2' } });

  await removeStack(settings, context);
  expect((await account.setup()).plan.parameters.CreateBucket).toBe('false');
  await removeStack(settings, context);
  expect(await removeData(await surveyLake(settings, context), settings, context)).toEqual({ bucketRemoved: true });
});

test("uses the account's own subnet and OIDC provider, and leaves them", async () => {
  const [{ SubnetId: subnetId = '' } = {}] = (await ec2().describeSubnets({})).Subnets ?? [];
  const provider = { Url: 'https://token.actions.githubusercontent.com', ThumbprintList: ['a'.repeat(40)] };
  await new IAM({ region }).createOpenIDConnectProvider(provider);
  const { plan, saved, githubRole } = await account.setup({ input, subnetId, githubRepo: 'me/lake' });
  expect(plan.parameters).toMatchObject({ CreateGitHubProvider: 'false', GitHubOwner: 'me' });
  expect([saved.SUBNET_ID, githubRole]).toEqual([subnetId, expect.stringContaining(':role/')]);
  expect(account.events).toContainEqual(expect.stringContaining('trusts any repository named me/lake'));
  expect((await checkClusterStack(await account.settings(), context)).hint).toContain('me@ID/lake@ID');
  expect((await account.setup({ githubRepo: 'me@12/lake@34' })).githubRole).toBe(githubRole);
  account.events = [];
  for (const choices of [{}, { githubRepo: 'me/lake' }]) {
    const { parameters } = await planSetup(await account.settings(), choices, context);
    expect(parameters).toMatchObject({ GitHubOwner: 'me', GitHubOwnerId: '12', GitHubRepositoryId: '34' });
  }
  expect(account.events.join()).not.toContain('trusts any');
  expect(await statuses({ input: 's3://other' })).toMatchObject({ subnet: 'ok', stack: 'warning', input: 'failed' });

  const settings = await account.settings();
  await ec2().deleteTags({ Resources: [subnetId], Tags: [{ Key: 'for-use-with-amazon-emr-managed-policies' }] });
  await expect(preflight(settings, context)).rejects.toMatchObject({ hint: expect.stringContaining('create-tags') });
  await removeStack(settings, context);
  expect((await ec2().describeSubnets({ SubnetIds: [subnetId] })).Subnets).toHaveLength(1);
});

test('unties the old security groups before a move to another VPC, and only then', async () => {
  await account.setup();
  const [GroupId, other] = (await account.settings()).emr.securityGroups;
  const IpPermissions = [{ IpProtocol: 'tcp', FromPort: 0, ToPort: 65535, UserIdGroupPairs: [{ GroupId: other }] }];
  await ec2().authorizeSecurityGroupIngress({ GroupId, IpPermissions });
  const { Subnets = [] } = await ec2().describeSubnets({ Filters: [{ Name: 'default-for-az', Values: ['true'] }] });

  // Moto cannot replace a group, so the update is stopped where it would begin.
  const proxy = await startFaultyProxy(account.endpoint);
  proxy.onRequest = ({ body }) => (body.includes('Action=UpdateStack') ? s3Error(400, 'ValidationError') : undefined);
  process.env.AWS_ENDPOINT_URL = proxy.endpoint;
  const rulesAtUpdate = async (choices) => {
    await expect(account.setup(choices)).rejects.toMatchObject({
      code: 'aws-refused',
      message: expect.stringContaining('UpdateStack'),
    });
    return (await ec2().describeSecurityGroups({ GroupIds: [GroupId!] })).SecurityGroups?.[0]?.IpPermissions?.length;
  };
  try {
    expect([await rulesAtUpdate({}), await rulesAtUpdate({ subnetId: Subnets[0]?.SubnetId })]).toEqual([1, 0]);
  } finally {
    proxy.stop();
  }
});

test('does not remove a stack that an instance still uses', async () => {
  await account.setup();
  const settings = await account.settings();
  const {
    subnetIds: [SubnetId],
    securityGroups,
  } = settings.emr;
  await ec2().runInstances({
    ImageId: 'ami-1',
    MinCount: 1,
    MaxCount: 1,
    SubnetId,
    SecurityGroupIds: [...securityGroups],
  });
  await expect(removeStack(settings, context)).rejects.toMatchObject({ code: 'stack-in-use' });
});

test("neither changes nor removes a stranger's stack", async () => {
  const TemplateBody = JSON.stringify({ Resources: { Queue: { Type: 'AWS::SQS::Queue' } } });
  await new CloudFormation({ region }).createStack({ StackName: 'emr-etl', TemplateBody });
  await expect(account.setup()).rejects.toMatchObject({ code: 'foreign-stack' });
  await expect(removeStack(await account.settings(), context)).rejects.toMatchObject({ code: 'foreign-stack' });
});

test("deploys nothing when a stranger has the bucket's name", async () => {
  const proxy = await startFaultyProxy(account.endpoint);
  proxy.onRequest = ({ line }) => (line.includes(`/${BUCKET}`) ? s3Error(403, 'AccessDenied') : undefined);
  process.env.AWS_ENDPOINT_URL = proxy.endpoint;
  try {
    await expect(account.setup()).rejects.toMatchObject({
      code: 'bucket-taken',
      message: expect.stringContaining(BUCKET),
    });
    expect(await stacks()).toEqual([]);
  } finally {
    proxy.stop();
  }
});

test.each([
  [{ output: 'here' }, 'bad-location', 'must be on S3'],
  [{ input: 's3://raw/a', output: 's3://raw' }, 'bad-location', 'cover the input'],
  [{ instanceType: 'm0.none' }, 'no-such-instance-type', 'No zone'],
  [{ subnetId: 'subnet-0' }, 'no-such-subnet', 'no subnet'],
  [{ githubRepo: 'me/*' }, 'bad-setting', 'owner/name'],
  [{ githubRepo: 'me@1/lake' }, 'bad-setting', 'owner@id/name@id'],
])('refuses %j', (choices, code, message) =>
  expect(account.setup(choices)).rejects.toMatchObject({ code, message: expect.stringContaining(message) }),
);

test('in a bare account, doctor fails on the default roles, and preflight only warns', async () => {
  const options = { input, output: 's3://raw/lake' };
  expect(await statuses({ ...options, releaseLabel: 'emr-5.29.0', keyName: 'none' })).toMatchObject({
    'service role': 'failed',
    'instance profile': 'failed',
    'key pair': 'failed',
    release: 'failed',
  });
  await preflight(await account.settings(options), context);
  expect(account.events).toContainEqual(expect.stringContaining('EMR_DefaultRole does not exist'));
  await expect(preflight(await account.settings({ ...options, serviceRole: 'mine' }), context)).rejects.toThrow('mine');
});
