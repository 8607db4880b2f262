import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startEmrEtl } from '../support/cli';
import { temporaryFolders } from '../support/files';
import { NO_DIFFERENCES, differencesFromReference } from '../support/sparkify';
import { type Buckets, EXPIRED, fixture, startBuckets } from './fixtures';
import { readJson, restoreRun } from './restore-run';

const newFolder = temporaryFolders();
const { id: clusterId, steps } = readJson('detached', 'cluster.json');
const runId = steps[0].config.Name.split(' ')[0];

let buckets: Buckets;
let emr: Awaited<ReturnType<typeof restoreRun>>;
beforeAll(async () => {
  buckets = await startBuckets();
  await buckets.setInputWithout(EXPIRED);
});
afterEach(() => emr.stop());
afterAll(() => buckets.stop());

const start = (...args: string[]) => startEmrEtl([...args, '--json', '--poll-interval', '0.1'], { env: emr.env });
const cli = (...args: string[]) => start(...args).ended;
const differences = async () => differencesFromReference(await buckets.downloadLake(newFolder()), fixture('input'));

describe('a run that the release left on EMR, with three steps passed and one active', () => {
  beforeEach(async () => (emr = await restoreRun(buckets, 'detached')));

  test('is read by status, logs and report', async () => {
    const { json } = await cli('status');
    expect(json).toMatchObject({
      runId,
      clusterId,
      state: 'running',
      engine: 'emr',
      runningModels: ['plays'],
      unfinishedPublish: false,
      cluster: { id: clusterId, state: 'RUNNING' },
      runningCluster: { id: clusterId, region: 'us-east-1', ours: true },
    });
    expect(json.steps.map(({ models, state }) => `${models} ${state}`)).toEqual([
      'catalog completed',
      'plays active',
      'artists completed',
      'songs completed',
    ]);
    const log = readFileSync(fixture('detached', 'lake', `_emr-etl/work/${runId}/catalog.1/spark.log`), 'utf8');
    expect((await cli('logs', 'catalog')).json).toEqual({
      logs: [expect.objectContaining({ runId, models: ['catalog'], text: log })],
    });
    const file = join(newFolder(), 'report.html');
    expect((await cli('report', '--file', file)).status).toBe(0);
    expect(readFileSync(file, 'utf8')).toContain(runId);
  });

  test('is ended by attach, which says what to do', async () => {
    const { status, json } = await cli('attach');
    expect(json).toMatchObject({
      runId,
      state: 'cancelled',
      error: { code: 'superseded', hint: expect.stringContaining('Repeat') },
    });
    expect(status).not.toBe(0);
    await emr.model.advance();
    expect(emr.model.steps[1]?.state).toBe('CANCELLED');
  });

  // unfinished-run.slow.test.ts lets it run to its end.
  test('is begun again by submit, on its cluster', async () => {
    const { child, ended } = start('submit');
    while (child.exitCode === null && emr.model.steps.length < steps.length + 2) await sleep(50);
    child.kill('SIGINT');
    const { status, json } = await ended;
    expect(json).toMatchObject({ clusterId, state: 'detached', runningModels: ['catalog', 'plays'] });
    expect(json.warnings).toEqual([expect.stringContaining('No SUBNET_ID')]);
    expect(status).toBe(3);
    await emr.model.advance();
    expect(emr.model.steps[1]?.state).toBe('CANCELLED');
    expect(
      emr.model.steps
        .slice(4)
        .map(({ name }) => name)
        .sort(),
    ).toEqual([`${json.runId} catalog`, `${json.runId} plays`]);
  });

  test('has its step stopped by cancel', async () => {
    expect((await cli('cancel')).json).toMatchObject({ runId, state: 'cancelled' });
    await emr.model.advance();
    expect(emr.model.steps.map(({ state }) => state)).toEqual(['COMPLETED', 'CANCELLED', 'COMPLETED', 'COMPLETED']);
  });

  test('has its cluster ended by teardown', async () => {
    expect((await cli('teardown')).json).toMatchObject({ terminated: [clusterId] });
    expect(emr.model.liveClusters).toEqual([]);
    expect((await cli('status')).json).toMatchObject({ runId, state: 'cancelled' });
  });
});

test('a publish that the release left halfway is finished by attach', async () => {
  emr = await restoreRun(buckets, 'publishing');
  expect((await cli('status')).json).toMatchObject({ runId, unfinishedPublish: true });
  expect(await differences()).not.toEqual(NO_DIFFERENCES);

  expect(await cli('attach')).toMatchObject({ status: 0, json: { runId, state: 'published' } });
  expect(await differences()).toEqual(NO_DIFFERENCES);
  expect((await cli('status')).json).toMatchObject({ runId, state: 'published', unfinishedPublish: false });
  expect(emr.model.steps).toHaveLength(7);
});
