import { readdirSync } from 'node:fs';
import { ALL_OK, messageOf, statuses, useTrialAccount } from './trial-account';

const setUp = useTrialAccount();

test("a trial passes with real Spark, within the stack's policies, and leaves the account as it was", async () => {
  const account = await setUp({ glueDatabase: 'sparkify' }, { realSpark: true });
  const { start, emr, lake, objects, glue, denied, needs, cwd } = account;
  const real = ['_emr-etl/manifest.json', 'songs/part-00000.parquet'];
  for (const key of real) await lake.write(key, 'real');

  const { status, json, stderr } = await start('doctor', '--trial', '--yes', '--json').ended;
  expect([json.error, json.warnings]).toEqual([undefined, undefined]);
  expect([status, statuses(json)]).toEqual([0, ALL_OK]);
  expect(stderr).toMatch(/cost about \$0.24[^]*Adding a day[^]*The trial passed/);
  expect(messageOf(json, 'committer')).toContain('PathOutputCommitProtocol');

  expect([emr.clusters.map(({ id }) => id), emr.liveClusters]).toEqual([[json.clusterId], []]);
  expect(await objects()).toEqual(real.map((key) => `lake/${key}`));
  expect([(await glue.getDatabases({})).DatabaseList, readdirSync(cwd)]).toEqual([[], ['dl.cfg']]);
  // Both the driver's requests and the nodes' were seen.
  expect(new Set(needs.map(({ keyId }) => keyId)).size).toBe(2);
  expect(denied()).toEqual([]);
  const changed = needs.filter(({ action }) => /^s3:(Put|Delete)/.test(action)).map(({ resource }) => resource);
  expect(changed.filter((arn) => !/\/lake\/_emr-etl\/work\/(trial\/|doctor-)/.test(arn))).toEqual([]);
});

test("on Serverless, a trial passes within the stack's policies, and leaves no application", async () => {
  const { trial, serverless, emr, keys, denied } = await setUp({ engine: 'serverless' });
  const confirm = jest.fn(() => true);
  const result = await trial({ confirm });
  expect(confirm.mock.calls).toEqual([
    ['Run the trial?', expect.stringContaining('application of its own: up to 16 vCPUs')],
  ]);
  expect([result.error, statuses(result)]).toEqual([undefined, { ...ALL_OK, Glue: 'skipped' }]);
  const billed = serverless.jobs.map(({ billed }) => billed.vCPUHour * 0.052624 + billed.memoryGBHour * 0.0057785);
  expect(result.estimatedCostUsd).toBeCloseTo(
    billed.reduce((sum, it) => sum + it),
    2,
  );
  expect(serverless.applications.map(({ id, state }) => [id, state])).toEqual([[result.applicationId, 'TERMINATED']]);
  expect([emr.clusters, await keys(), denied()]).toEqual([[], [], []]);
});
