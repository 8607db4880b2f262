import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { Glue } from '@aws-sdk/client-glue';
import { IAM } from '@aws-sdk/client-iam';
import { submit, teardown } from '../../driver';
import { examine } from '../../driver/actions/doctor';
import { generateSample } from '../../driver/sample/generate-sample';
import { walkFolder } from '../../driver/storage/folder-listing';
import { storageOpener } from '../../driver/storage/open-storage';
import { startRecorder } from '../support/aws-recorder';
import { deniedCalls } from '../support/denied-calls';
import { startTestEmr } from '../support/emr';
import { NODE_ACCESS_KEY_ID } from '../support/emr/node-tools';
import { writeFiles } from '../support/files';
import { shippedPolicies } from '../support/iam-policy';
import { REAL_DATA, realSet } from '../support/real-data';
import { startTestServerless } from '../support/serverless';
import { NO_DIFFERENCES, differencesFromReference } from '../support/sparkify';
import { region, useEmptyAccount } from './empty-account';

const account = useEmptyAccount();
const { context } = account;

const CHANGES = {
  cluster: ['RunJobFlow', 'AddJobFlowSteps', 'TerminateJobFlows'],
  serverless: ['CreateApplication', 'StartJobRun', 'StopApplication', 'DeleteApplication'],
};

test.each(['cluster', 'serverless'] as const)(
  "on the engine %s, from an empty account to the right rows and back, with every call within the stack's policies",
  async (engine) => {
    const usesRealData = REAL_DATA && engine === 'serverless';
    const sample = usesRealData ? realSet('sample', account.cwd) : join(account.cwd, 'sample');
    if (!usesRealData) await generateSample(sample, { songs: 5, days: 2, eventsPerDay: 20 }, context);
    await account.s3().deleteObject({ Bucket: 'raw', Key: 'log_data/a.json' });
    const inputFiles = await walkFolder(sample, '');
    for (const { key } of inputFiles)
      await account.s3().putObject({ Bucket: 'raw', Key: key, Body: readFileSync(join(sample, key)) });
    const { plan } = await account.setup({ engine, input: 's3://raw/', glueDatabase: 'sparkify' });
    const settings = await account.settings({ pollInterval: 0.5 });

    const recorder = await startRecorder(account.endpoint);
    const emr = await startTestEmr({ realSpark: engine === 'cluster', s3Endpoint: recorder.endpoint });
    const serverless = await startTestServerless({ realSpark: engine === 'serverless', s3Endpoint: recorder.endpoint });
    try {
      process.env.AWS_ENDPOINT_URL_EMR = emr.endpoint;
      process.env.AWS_ENDPOINT_URL_EMR_SERVERLESS = serverless.endpoint;
      process.env.AWS_ENDPOINT_URL = recorder.endpoint;
      expect((await examine(settings, context)).filter(({ status }) => /failed|warning/.test(status))).toEqual([]);
      const result = await submit(settings, { steps: 'single' });
      process.env.AWS_ENDPOINT_URL = account.endpoint;
      expect([result.state, result.error]).toEqual(['published', undefined]);
      expect(await differencesFromReference(await download(settings.output), sample)).toEqual(NO_DIFFERENCES);
      const glue = new Glue({ region });
      const { TableList = [] } = await glue.getTables({ DatabaseName: 'sparkify' });
      expect(TableList.map(({ Name }) => Name).sort()).toEqual(['artists', 'songplays', 'songs', 'time', 'users']);

      expect(await teardown(settings, { data: true, stack: true, confirm: () => Promise.resolve() })).toMatchObject({
        terminated: [result.clusterId ?? result.applicationId],
        bucketRemoved: true,
        stackRemoved: true,
      });
      expect([emr.model.liveClusters, serverless.model.liveApplications]).toEqual([[], []]);
      expect((await new CloudFormation({ region }).describeStacks({})).Stacks).toEqual([]);
      expect((await new IAM({ region }).listRoles({})).Roles).toEqual([]);
      expect((await glue.getDatabases({})).DatabaseList).toEqual([]);
      expect((await account.s3().listBuckets({})).Buckets?.map(({ Name }) => Name)).toEqual(['raw']);
      expect((await account.s3().listObjectsV2({ Bucket: 'raw' })).KeyCount).toBe(inputFiles.length);
    } finally {
      await emr.stop();
      await serverless.stop();
      recorder.stop();
    }

    const denied = (parameters) => deniedCalls(parameters, recorder.needs, emr.model, serverless.model);
    expect(denied(plan.parameters)).toEqual([]);
    const actions = [...emr.model.calls, ...serverless.model.calls].map(({ action }) => action);
    expect(actions.filter((action) => !/^(List|Describe|Get)/.test(action))).toEqual(CHANGES[engine]);
    const toAnotherLake = denied({ ...plan.parameters, LakeTags: 's3://other' }).map(
      ({ action }) => action.split(':')[1],
    );
    expect(toAnotherLake).toEqual(expect.arrayContaining(CHANGES[engine]));

    const used = (bySpark, what) =>
      recorder.needs
        .filter(({ keyId, action }) => (keyId === NODE_ACCESS_KEY_ID) === bySpark && action === what)
        .map((it) => it.resource);
    const published = used(false, 's3:PutObject').filter((arn) => !arn.includes('/_emr-etl/'));
    const input = used(true, 's3:GetObject').filter((arn) => arn.startsWith('arn:aws:s3:::raw/'));
    for (const arns of [published, input, used(true, 's3:PutObject')]) expect(arns).not.toEqual([]);
    const { allows } = shippedPolicies(plan.parameters);
    const writable = (arn) => allows('instance', 's3:PutObject', arn) || allows('instance', 's3:DeleteObject', arn);
    expect([...published, ...input].filter(writable)).toEqual([]);
  },
);

async function download(location: string) {
  const lake = await storageOpener({}, context)(location);
  const files = {};
  for (const { key } of await lake.list('')) if (!key.startsWith('_')) files[key] = await buffer(await lake.open(key));
  return writeFiles(join(account.cwd, 'lake'), files);
}
