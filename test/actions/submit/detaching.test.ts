import { attach } from '../../../driver/actions/attach';
import { cancel } from '../../../driver/actions/cancel';
import { status } from '../../../driver/actions/status';
import { s3Error } from '../../support/faulty-proxy';
import { inputFile, publishedFiles } from '../../support/small-pipeline';
import { detach, startAccount } from '../../support/stand-ins';

describe('a run without its driver', () => {
  test('is shown by status, which writes nothing, and finished by attach, which needs no pipeline', async () => {
    const account = await startAccount();
    const { runId } = await detach(account);
    const requests: string[] = [];
    account.s3.onRequest = ({ line }) => void requests.push(line);
    expect(await account.inProcess(status)).toMatchObject({
      runId,
      state: 'running',
      driver: undefined,
      unfinishedPublish: false,
      steps: [{ models: ['clean'], state: 'active' }],
      cluster: { state: 'RUNNING' },
    });
    expect(requests.filter((line) => !line.startsWith('GET'))).toEqual([]);

    account.letStepsEnd();
    account.write('spark-sql/tables/total.sql', '{{');
    expect(await account.inProcess((runtime) => attach({}, runtime))).toMatchObject({ runId, state: 'published' });
    expect(account.stepNames()).toEqual(['clean', 'parts', 'total']);
  });

  test('keeps the Python functions that it began with', async () => {
    const account = await startAccount();
    account.write('spark-sql/functions/f.py', '# first');
    account.write('spark-sql/tables/total.sql', 'select f(count(*)) as n from {{ref "clean"}}');
    await detach(account);
    account.letStepsEnd();
    account.write('spark-sql/functions/f.py', '# second');
    expect((await account.inProcess((runtime) => attach({}, runtime))).state).toBe('published');
    const steps = (await account.lake.list('_emr-etl/runs')).filter(({ key }) => /scripts\/.*json$/.test(key));
    const documents = await Promise.all(steps.map(async ({ key }) => JSON.parse((await account.lake.read(key))!.text)));
    expect(documents.flatMap(({ functions }) => functions.total ?? [])).toEqual([
      { name: 'f', file: 'functions/f.py', source: '# first' },
    ]);
  });

  test('is ended, with a word, when the input has changed', async () => {
    const account = await startAccount();
    const { runId } = await detach(account);
    await account.input.write(...inputFile(2));
    account.steps.hang = /^$/;
    expect((await account.submit()).runId).not.toBe(runId);
    expect(account.messages).toContainEqual(expect.stringContaining(`changed since run ${runId} began`));
    expect(account.emr.steps[0]?.state).toBe('CANCELLED');
    expect(account.emr.clusters).toHaveLength(1);
    expect(await account.tables()).toEqual(publishedFiles(2));
  });

  test('keeps its cluster when the settings differ, and says so', async () => {
    const account = await startAccount();
    const { runId } = await detach(account);
    account.letStepsEnd();
    expect(await account.submit({ instanceCount: 9 })).toMatchObject({ runId, state: 'published' });
    expect(account.messages).toContainEqual(expect.stringContaining('keeps the [EMR] settings'));
    expect(account.emr.clusters).toHaveLength(1);
  });

  test('loses its cluster to a --terminate that cannot read the input, but not to a mistyped one', async () => {
    const account = await startAccount();
    await detach(account);
    await expect(account.submit({ terminate: true, input: 's3://bucket/typo' })).rejects.toMatchObject({
      kind: 'usage',
    });
    expect(account.emr.liveClusters).toHaveLength(1);
    account.s3.onRequest = ({ line }) => (line.includes('input-') ? s3Error(400, 'InvalidRequest') : undefined);
    await expect(account.submit({ terminate: true })).rejects.toThrow();
    expect(account.emr.liveClusters).toEqual([]);
    expect((await account.inProcess(status)).state).toBe('cancelled');
  });
});

test('expired credentials detach, on S3 as on EMR, and new ones carry the run on', async () => {
  const { submit, steps, s3, untilRunning, letStepsEnd, stepNames, emr } = await startAccount();
  steps.hang = /clean/;
  const first = submit();
  await untilRunning('clean');
  emr.failNext('ListSteps', 'expired');
  const detached = { state: 'detached', error: { code: 'aws-credentials' } };
  expect(await first).toMatchObject({ ...detached, runningModels: ['clean'] });
  letStepsEnd();
  s3.onRequest = ({ line }) => (line.includes('/scripts/parts') ? s3Error(400, 'ExpiredToken') : undefined);
  expect(await submit()).toMatchObject(detached);
  s3.onRequest = undefined;
  expect((await submit()).state).toBe('published');
  expect(stepNames()).toEqual(['clean', 'parts', 'total']);
});

test('a publish that S3 stops halfway is shown as unfinished, and cancel finishes it', async () => {
  const { submit, input, s3, inProcess, tables } = await startAccount();
  await submit({ steps: 'single' });
  await input.write(...inputFile(2));
  const body = '<DeleteResult><Error><Key>k</Key><Code>AccessDenied</Code></Error></DeleteResult>';
  s3.onRequest = ({ line }) => (/^POST .*delete/.test(line) ? { status: 200, body } : undefined);
  const { state, error } = await submit({ steps: 'single' });
  expect([state, error?.code]).toEqual(['failed', 'delete-failed']);
  expect((await inProcess(status)).unfinishedPublish).toBe(true);
  s3.onRequest = undefined;
  expect(await inProcess(cancel)).toMatchObject({ state: 'published', unfinishedPublish: false });
  expect(await tables()).toEqual(publishedFiles(2));
});

test('a run that is left before its first step still tells of the cluster of the run before', async () => {
  const { submit, input } = await startAccount();
  const { clusterId } = await submit({ steps: 'single' });
  await input.write(...inputFile(2));
  expect(await submit({ signal: AbortSignal.abort() })).toMatchObject({
    state: 'detached',
    runningCluster: { id: clusterId },
  });
});
