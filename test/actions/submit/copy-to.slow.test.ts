import { build } from '../../../driver/actions/build';
import { cancel } from '../../../driver/actions/cancel';
import { readLogs } from '../../../driver/actions/logs';
import { status } from '../../../driver/actions/status';
import { publishedFiles } from '../../support/small-pipeline';
import { startAccount, until } from '../../support/stand-ins';

// What the step itself does is tested on a real HDFS, in hdfs.slow.test.ts.
const COPY = { copyTo: 'hdfs:///lake/', steps: 'single' };

test.each([
  [{ terminate: true }, 'cannot go with --terminate'],
  [{ engine: 'local' }, 'needs a cluster'],
  ...['', '/lake', 's3://bucket/x', 'hdfs:///', 'hdfs://lake', 'hdfs:///a/../b', 'hdfs:///a/*'].map(
    (copyTo): [object, string] => [{ copyTo }, 'must be a folder on HDFS'],
  ),
])('%j is refused before anything is written or asked', async (flags, problem) => {
  const { inProcess, lake, emr } = await startAccount();
  const refused = inProcess((runtime) => build({ engine: 'emr', copyTo: 'hdfs:///lake', ...flags }, runtime));
  await expect(refused).rejects.toMatchObject({ kind: 'usage', message: expect.stringContaining(problem) });
  expect([await lake.list(''), emr.calls]).toEqual([[], []]);
});

test('Serverless refuses it as wrong usage', async () => {
  const { cli } = await startAccount();
  const refused = await cli('submit', '--engine', 'serverless', '--copy-to', 'hdfs:///lake');
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('--copy-to needs a cluster') });
});

test('it is refused for Iceberg tables, before anything is written or asked', async () => {
  const { submit, lake, emr } = await startAccount();
  await expect(submit({ ...COPY, tableFormat: 'iceberg' })).rejects.toThrow('copies only plain Parquet');
  expect([await lake.list(''), emr.calls]).toEqual([[], []]);
});

test('only a run that publishes copies, and a copy that fails leaves the lake published and can be made again', async () => {
  const { submit, steps, stepNames, tables, inProcess, lake, emr } = await startAccount();
  Object.assign(steps, { fail: /./, log: 'cp: No space left on device' });
  expect((await submit(COPY)).state).toBe('failed');
  steps.fail = /copy/;
  expect(await submit(COPY)).toMatchObject({
    state: 'published',
    error: { code: 'copy-failed', message: expect.stringMatching(/not copied to hdfs:...lake\. .*No space left/s) },
    runningCluster: { ours: true },
  });
  expect(await tables()).toEqual(publishedFiles(1));
  expect((await inProcess((runtime) => readLogs(undefined, runtime))).at(-1)?.text).toBe(steps.log);

  steps.fail = /^$/;
  const again = await submit(COPY);
  expect([again.state, again.copiedTo, again.error]).toEqual(['up-to-date', 'hdfs:///lake', undefined]);
  expect(stepNames()).toEqual(['all', 'all', 'copy to HDFS', 'copy to HDFS']);
  expect([emr.clusters.length, await lake.list('_emr-etl/work')]).toEqual([1, []]);
});

test('a lake that is up to date gets a cluster for the copy, which status shows and --terminate ends', async () => {
  const { submit, emr, inProcess } = await startAccount();
  await submit({ steps: 'single', terminate: true });
  const { clusterId, runningCluster } = await submit(COPY);
  expect([clusterId, runningCluster?.id]).toEqual([emr.clusters[1]?.id, emr.clusters[1]?.id]);
  expect(await inProcess(status)).toMatchObject({ cluster: { id: clusterId }, steps: [{ state: 'completed' }] });
  await submit({ terminate: true });
  expect(emr.liveClusters).toEqual([]);
});

test('HDFS may be filled past the idle limit only on a cluster that the user named', async () => {
  const { submit, emr } = await startAccount();
  const { clusterId } = await submit(COPY);
  await submit({ ...COPY, clusterId });
  expect(emr.steps.slice(1).map(({ config }) => config.HadoopJarStep?.Args?.at(-1))).toEqual(['10', '100']);
});

test('Ctrl-C and cancel stop a copy, and --max-cost ends its cluster too', async () => {
  const { submit, steps, emr, untilRunning, inProcess } = await startAccount();
  steps.hang = /copy/;
  const interrupt = new AbortController();
  for (const [stop, flags] of [
    [() => interrupt.abort(), { signal: interrupt.signal }],
    [() => inProcess(cancel), {}],
  ] as const) {
    const result = submit({ ...COPY, ...flags });
    await untilRunning('HDFS');
    await stop();
    expect((await result).error?.code).toBe('copy-failed');
    await until(() => emr.steps.at(-1)?.state === 'CANCELLED');
  }
  const dear = await submit({ ...COPY, instancePrice: 1e6, maxCostUsd: 1 });
  expect(dear).toMatchObject({ error: { message: expect.stringContaining('--max-cost') }, runningCluster: undefined });
  expect(emr.liveClusters).toEqual([]);
});
