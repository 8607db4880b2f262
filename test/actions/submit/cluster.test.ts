import { join } from 'node:path';
import { attach } from '../../../driver/actions/attach';
import { cancel } from '../../../driver/actions/cancel';
import { teardown } from '../../../driver/actions/teardown';
import { ENDINGS } from '../../support/emr';
import { inputFile } from '../../support/small-pipeline';
import { startAccount, until } from '../../support/stand-ins';

test('a cluster starts before local input is uploaded, and only when there is something to build', async () => {
  const { submit, write, cwd, s3, emr } = await startAccount();
  const [path, text] = inputFile(1);
  write(`data/${path}`, text);
  const clustersAtUpload: number[] = [];
  s3.onRequest = ({ line }) => void (/^PUT .*\/uploads\//.test(line) && clustersAtUpload.push(emr.clusters.length));
  expect((await submit({ input: join(cwd, 'data'), terminate: true })).state).toBe('published');
  expect(new Set(clustersAtUpload)).toEqual(new Set([1]));
  expect((await submit({ input: join(cwd, 'data') })).state).toBe('up-to-date');
  expect(emr.clusters).toHaveLength(1);
});

test("on someone else's cluster, cancel, --terminate and teardown leave it and its other steps alone", async () => {
  const account = await startAccount();
  const { emr, steps, inProcess, submit, stepNames } = account;
  const { id: clusterId } = emr.addCluster();
  steps.hang = /theirs/;
  emr.addSteps(clusterId, ['theirs']);
  const queued = submit({ clusterId, terminate: true });
  await until(() => stepNames().includes('clean'));
  expect((await inProcess(cancel)).state).toBe('cancelled');
  expect(await queued).toMatchObject({ state: 'cancelled', runningCluster: { id: clusterId, ours: false } });
  expect(emr.steps.map(({ state }) => state)).toEqual(['RUNNING', 'CANCELLED']);

  account.letStepsEnd();
  expect((await submit({ clusterId, terminate: true })).state).toBe('published');
  expect((await inProcess((runtime) => teardown({}, runtime), { clusterId })).terminated).toEqual([]);
  expect(emr.callsTo('TerminateJobFlows')).toEqual([]);
});

test('a spot reclaim costs only the unfinished steps, and a person ending the cluster cancels the run', async () => {
  const { submit, steps, emr, untilRunning, stepNames } = await startAccount();
  steps.hang = /parts|total/;
  const result = submit();
  await untilRunning('total');
  emr.endCluster(emr.liveClusters[0]?.id ?? '', ENDINGS.spot);
  await untilRunning('total #2');
  emr.endCluster(emr.liveClusters[0]?.id ?? '', ENDINGS.user);
  expect(await result).toMatchObject({ state: 'cancelled', runningCluster: undefined });
  expect(stepNames()).toEqual(['clean', 'parts', 'total', 'parts #2', 'total #2']);
  expect(emr.clusters).toHaveLength(2);
});

test('with nothing to build, the cluster of the run before is reported while it lives, and --terminate ends it', async () => {
  const { submit, emr, inProcess } = await startAccount();
  const { clusterId } = await submit({ steps: 'single' });
  expect(await submit()).toMatchObject({ state: 'up-to-date', runningCluster: { id: clusterId } });
  expect(await submit({ terminate: true })).toMatchObject({ state: 'up-to-date', runningCluster: undefined });
  expect(emr.liveClusters).toEqual([]);

  const again = await submit({ steps: 'single', fullRefresh: true });
  emr.endCluster(again.clusterId ?? '', ENDINGS.idle);
  expect((await inProcess((runtime) => attach({}, runtime))).runningCluster).toBeUndefined();
});

test.each([
  ['format: csv, fields: { id: int }', 'hdfs-csv'],
  ['encoding: latin1, fields: { id: int }', 'hdfs-encoding'],
  ['format: parquet', 'hdfs-parquet'],
])('a source on HDFS with { %s } is refused before any step', async (declared, code) => {
  const { submit, write, emr } = await startAccount();
  write('spark-sql/sources.yml', `events: { ${declared} }`);
  await expect(submit({ input: 'hdfs:///data', clusterId: emr.addCluster().id })).rejects.toMatchObject({
    code,
    kind: 'usage',
  });
  expect(emr.steps).toEqual([]);
});
