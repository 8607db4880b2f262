import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { examine } from '../../driver/actions/doctor';
import { preflight } from './preflight';
import { checkIdleTimeout, checkQuota } from '../../driver/engines/emr/checks/limit-checks';
import { checkImage } from '../../driver/engines/emr/checks/node-checks';
import { checkInput } from '../../driver/account/checks/storage-checks';
import { openStack } from '../../driver/account/stack';
import { createContext } from '../../driver/common/context';
import { packagePath } from '../../driver/common/package-path';
import { loadSettings } from '../../driver/settings/load-settings';
import { temporaryFolders, writeFiles } from '../support/files';

// Answers that moto never gives.

let answer;
const server = createServer((request, response) => {
  void text(request).then((body) => {
    const reply = answer(new URLSearchParams(body).get('Action'), body);
    if (reply) response.writeHead(reply[0]).end(reply[1]);
  });
});
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => server.close().closeAllConnections());

const context = createContext();
const options = {
  input: 's3://raw',
  output: 's3://lake',
  serviceRole: 'mine',
  subnetId: 'subnet-1',
  pollInterval: 0.01,
};
const settings = (more = {}) => loadSettings({ config: packagePath('dl.cfg.example'), ...options, ...more });
const error = (status, code) => [status, `<ErrorResponse><Error><Code>${code}</Code></Error></ErrorResponse>`];
const statuses = async () =>
  Object.fromEntries((await examine(await settings(), context)).map((it) => [it.name, it.status]));

test.each([
  ['denies', error(403, 'AccessDenied')],
  ['does not implement', [501, '']],
  ['never answers', undefined],
])('preflight lets the run go on when AWS %s its calls', async (_, reply) => {
  answer = () => reply;
  await expect(preflight(await settings(), context)).resolves.toBeUndefined();
});

test('doctor calls a denied check unknown, but denied data a failure', async () => {
  answer = () => error(403, 'AccessDenied');
  expect(await statuses()).toMatchObject({
    'service role': 'unknown',
    subnet: 'unknown',
    input: 'failed',
    output: 'failed',
  });
});

test.each([
  ['cluster', 'clusters'],
  ['serverless', 'jobs'],
])('doctor fails an account that may not use the engine %s, with the remedy', async (engine, name) => {
  const refusal = [400, JSON.stringify({ __type: 'SubscriptionRequiredException' })];
  answer = (action) => (action ? error(403, 'AccessDenied') : refusal);
  const checks = await examine(await settings({ engine }), context);
  expect(checks).toContainEqual(
    expect.objectContaining({ name, status: 'failed', hint: expect.stringContaining('Free plan') }),
  );
});

test('doctor reports bad credentials once', async () => {
  answer = () => error(403, 'InvalidClientTokenId');
  const found = await statuses();
  expect([found.credentials, found.input]).toEqual(['failed', undefined]);
});

const folder = temporaryFolders();

test.each([
  ['', 'ok'],
  ['more: { fields: { id: int } }', 'failed'],
])('with no input, a seed and the sources "%s", the input is %s', async (sources, status) => {
  const files = { 'seeds/a.csv': 'id\n1\n', 'tables/t.sql': 'select id from {{source "a"}}' };
  const pipeline = writeFiles(folder(), sources ? { ...files, 'sources.yml': sources } : files);
  expect((await checkInput({ ...(await settings({ pipeline })), input: undefined }, context)).status).toBe(status);
});

test('a failed stack shows its first real cause', async () => {
  const newestFirst = [
    ['emr-etl', 'ROLLBACK_IN_PROGRESS', 'The following resource(s) failed to create: [Vpc, Bucket].'],
    ['Gateway', 'CREATE_FAILED', 'A later problem'],
    ['Vpc', 'CREATE_FAILED', 'The maximum number of VPCs has been reached.'],
    ['Bucket', 'CREATE_FAILED', 'Resource creation cancelled'],
  ].map(
    ([id, status, reason]) =>
      `<member><EventId>${id}</EventId><LogicalResourceId>${id}</LogicalResourceId><ResourceStatus>${status}</ResourceStatus><ResourceStatusReason>${reason}</ResourceStatusReason></member>`,
  );
  const states = ['CREATE_IN_PROGRESS', 'ROLLBACK_IN_PROGRESS', 'ROLLBACK_COMPLETE'];
  const results = {
    CreateStack: () => '<StackId>id</StackId>',
    DescribeStacks: () => `<Stacks><member><StackStatus>${states.shift()}</StackStatus></member></Stacks>`,
    DescribeStackEvents: () => `<StackEvents>${states.length < 2 ? newestFirst.join('') : ''}</StackEvents>`,
  };
  answer = (action) => [
    200,
    `<${action}Response><${action}Result>${results[action]()}</${action}Result></${action}Response>`,
  ];
  await expect((await openStack(await settings(), context)).create('{}', {})).rejects.toMatchObject({
    code: 'stack-failed',
    message: expect.stringContaining('ended as ROLLBACK_COMPLETE: Vpc: The maximum number of VPCs has been reached.'),
  });
});

test("a fleet's quota is too small only if its smallest type does not fit", async () => {
  const type = (cores) => `<vCpuInfo><defaultVCpus>${cores}</defaultVCpus></vCpuInfo>`;
  const statusWith = async (Value) => {
    answer = (action) =>
      action
        ? ec2Reply('instanceTypeSet', `${type(4)}</item><item>${type(8)}`)
        : [200, JSON.stringify({ Quota: { Value } })];
    return (await checkQuota(await settings({ instanceType: 'm5.xlarge,m5.2xlarge' }), context)).status;
  };
  expect([await statusWith(11), await statusWith(23), await statusWith(24)]).toEqual(['failed', 'warning', 'ok']);
});

test.each([
  ['available', 'x86_64', false, 'ok'],
  ['available', 'arm64', false, 'failed'],
  ['available', 'x86_64', true, 'unknown'],
  ['pending', 'x86_64', false, 'failed'],
])('an image that is %s, for %s, with encryption %s, is %s', async (state, architecture, encrypted, status) => {
  const disk = `<blockDeviceMapping><item><ebs><encrypted>${encrypted}</encrypted></ebs></item></blockDeviceMapping>`;
  const processor = '<supportedArchitectures><item>i386</item><item>x86_64</item></supportedArchitectures>';
  answer = (action) =>
    action === 'DescribeImages'
      ? ec2Reply('imagesSet', `<imageState>${state}</imageState><architecture>${architecture}</architecture>${disk}`)
      : ec2Reply('instanceTypeSet', `<processorInfo>${processor}</processorInfo>`);
  expect((await checkImage('ami-1', await settings(), context)).status).toBe(status);
});

const ec2Reply = (set, item) => [200, `<Response><${set}><item>${item}</item></${set}></Response>`];

test.each([
  [{}, 5, 99, 'failed'],
  [{}, 12, 0, 'ok'],
  [{ maxInstances: 4 }, 12, 0, 'warning'],
  [{ spot: true }, 8, 4, 'ok'],
  [{ spot: true }, 7, 99, 'failed'],
  [{ spot: true }, 99, 3, 'failed'],
])('the cluster of %j with quotas of %d on-demand and %d spot vCPUs is %s', async (more, onDemand, spot, status) => {
  answer = (action, body) =>
    action
      ? ec2Reply('instanceTypeSet', '<vCpuInfo><defaultVCpus>4</defaultVCpus></vCpuInfo>')
      : [200, JSON.stringify({ Quota: { Value: body.includes('L-34B43A08') ? spot : onDemand } })];
  expect((await checkQuota(await settings(more), context)).status).toBe(status);
});

test.each([
  ['us-west-2', 'execute-api', true, 'warning'],
  ['us-west-2', 'execute-api', false, 'ok'],
  ['us-west-2', 'sts', true, 'ok'],
  ['mx-central-1', 'sts', true, 'warning'],
])(
  'the idle timeout in %s, with an endpoint for %s and private DNS %s, is %s',
  async (region, service, dns, status) => {
    const endpoint = `<serviceName>com.amazonaws.${region}.${service}</serviceName><privateDnsEnabled>${dns}</privateDnsEnabled>`;
    answer = (action) =>
      action === 'DescribeSubnets'
        ? ec2Reply('subnetSet', '<vpcId>vpc-1</vpcId>')
        : ec2Reply('vpcEndpointSet', endpoint);
    expect((await checkIdleTimeout(await settings({ region }), context)).status).toBe(status);
  },
);
