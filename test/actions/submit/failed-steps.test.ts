import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readLogs } from '../../../driver/actions/logs';
import { fakeRunner } from '../../support/emr';
import { openStep } from '../../support/scripts';
import { publishedFiles, standInStep } from '../../support/small-pipeline';
import { startAccount, until } from '../../support/stand-ins';

const UNKNOWN_COLUMN = '[UNRESOLVED_COLUMN.WITH_SUGGESTION] A column with name `idd` cannot be resolved.';

const LOST_NODE =
  'Job aborted due to stage failure: ShuffleMapStage 4 has failed the maximum allowable number of times: 4. Most recent failure reason:\norg.apache.spark.SparkException: [INTERNAL_ERROR_NETWORK] The relative remote executor(Id: 2), which maintains the block data to fetch is dead.';

describe('a step that the cluster fails', () => {
  test('is tried again, and its neighbour goes on', async () => {
    const { submit, steps, stepNames, tables, messages } = await startAccount();
    Object.assign(steps, { fail: /total$/, log: LOST_NODE });
    expect((await submit()).state).toBe('published');
    expect(stepNames()).toEqual(['clean', 'parts', 'total', 'total #2']);
    expect(messages).toContainEqual(expect.stringMatching(/step for total, so it is tried again: .*is dead/));
    expect(await tables()).toEqual(publishedFiles(1));
  });

  test.each([
    [LOST_NODE, 'A node or an executor was lost'],
    ['emr-etl: YARN gave the step no executor in 300 seconds', 'No node had room'],
  ])('three times ends the run, and the model is not blamed: %#', async (log, hint) => {
    const { submit, steps, stepNames } = await startAccount();
    Object.assign(steps, { fail: /clean/, log });
    const { error } = await submit();
    expect(error).toMatchObject({ code: 'step-lost', hint: expect.stringContaining(hint) });
    expect(error?.message).toContain(log.slice(-30));
    expect(stepNames()).toEqual(['clean', 'clean #2', 'clean #3']);
  });
});

describe('a step that fails', () => {
  test('gives its cause, publishes nothing, and the next run keeps what passed', async () => {
    const { submit, steps, tables, stepNames, inProcess, emr } = await startAccount();
    Object.assign(steps, { fail: /total/, hang: /parts/, log: UNKNOWN_COLUMN });
    const failed = await submit();
    expect(failed).toMatchObject({ state: 'failed', error: { code: 'step-failed' }, runningCluster: { ours: true } });
    expect(failed.error?.message).toMatch(/^total failed \(.*tables.total\.sql\): .*`idd` cannot be resolved/);
    expect(await tables()).toEqual({});
    await until(() => emr.steps[1]?.state === 'CANCELLED');

    Object.assign(steps, { fail: /^$/, hang: /^$/ });
    expect(await inProcess((runtime) => readLogs('total', runtime))).toMatchObject([{ text: UNKNOWN_COLUMN }]);
    expect((await submit()).state).toBe('published');
    expect(stepNames()).toEqual(['clean', 'parts', 'total', 'parts', 'total']);
    expect(await tables()).toEqual(publishedFiles(1));
    expect(await inProcess((runtime) => readLogs('clean', runtime))).toMatchObject([
      { runId: failed.runId, text: 'clean: audit took 1 seconds.' },
    ]);
  });

  test('with only "Unknown Error" is explained by the log that EMR uploads later', async () => {
    const { submit, steps, messages, lake, emr, cwd } = await startAccount();
    steps.fail = /clean/;
    const result = submit({ pollInterval: 0.2 });
    await until(() => messages.some((message) => message.includes('Waiting for EMR to upload')));
    writeFileSync(join(cwd, 'log'), gzipSync('java.lang.OutOfMemoryError: Java heap space'));
    await lake.upload(`_emr-etl/logs/${emr.clusters[0]?.id}/steps/${emr.steps[0]?.id}/stderr.gz`, join(cwd, 'log'));
    expect((await result).error?.message).toContain('OutOfMemoryError');
  });

  test('leaves no cluster billing with --terminate', async () => {
    const { submit, steps, emr } = await startAccount();
    Object.assign(steps, { fail: /clean/, log: UNKNOWN_COLUMN });
    expect(await submit({ terminate: true })).toMatchObject({ state: 'failed', runningCluster: undefined });
    expect(emr.clusters.map(({ live }) => live)).toEqual([false]);
  });
});

test('a step that EMR calls completed is no success without its result', async () => {
  const { submit, emr, tables } = await startAccount();
  emr.runner = ({ startedAt }) => ({ endsAt: startedAt, finish: () => ({ exitCode: 0 }), stop() {} });
  expect(await submit()).toMatchObject({ state: 'failed', error: { code: 'no-result' } });
  expect(await tables()).toEqual({});
});

test.each([
  ['cannot be read', 'clean', { columns: 'none' }, 'bad-result'],
  ['counts a reject', 'load-events', { counts: [{ read: 2, rejected: 1 }] }, 'too-many-rejects'],
])('nothing is published after a result that %s', async (_, script, result, code) => {
  const { submit, emr, lake, tables } = await startAccount();
  emr.runner = fakeRunner({
    durationMs: () => 0,
    async finish(job) {
      const ending = await standInStep(lake, job);
      await (await openStep(lake, job.script)).report(script, result);
      return ending;
    },
  });
  expect(await submit()).toMatchObject({ state: 'failed', error: { code } });
  expect(await tables()).toEqual({});
});

test('there is no log before the first run, or of a model that the run did not reach', async () => {
  const { submit, steps, inProcess } = await startAccount();
  const logs = () => inProcess((runtime) => readLogs('total', runtime));
  await expect(logs()).rejects.toMatchObject({ code: 'no-run' });
  Object.assign(steps, { fail: /clean/, log: UNKNOWN_COLUMN });
  await submit();
  await expect(logs()).rejects.toMatchObject({ code: 'no-log', message: 'No step has started for total.' });
});
