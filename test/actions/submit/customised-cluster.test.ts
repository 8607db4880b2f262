import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { attach } from '../../../driver/actions/attach';
import { preview } from '../../../driver/actions/plan';
import { createContext } from '../../../driver/common/context';
import { storageOpener } from '../../../driver/storage/open-storage';
import { ENDINGS } from '../../support/emr';
import { realBootstrap } from '../../support/emr/provisioning';
import { detach, startAccount } from '../../support/stand-ins';

const SCRIPT = '#!/bin/bash\nset -e\necho ready\n';
const QUICK = { steps: 'single', fullRefresh: true };

async function startWithScripts(options = {}) {
  const account = await startAccount(options);
  account.emr.bootstrap = realBootstrap(storageOpener({}, createContext()));
  account.write('my tools.sh', SCRIPT);
  return account;
}

test('a local script runs on the nodes, and the cluster is reused until what it says changes', async () => {
  const { submit, write, emr, inProcess } = await startWithScripts();
  const flags = { ...QUICK, bootstrap: 'my tools.sh' };
  write('my tools.sh', `\ufeff${SCRIPT.replaceAll('\n', '\r\n')}`);
  const { state, clusterId } = await submit(flags);
  expect(state).toBe('published');

  write('my tools.sh', SCRIPT);
  const planned = await inProcess((runtime) => preview({ engine: 'emr', fullRefresh: true }, runtime), flags);
  expect(planned.cluster?.id).toBe(clusterId);
  write('my tools.sh', `${SCRIPT}echo more\n`);
  expect((await submit(flags)).state).toBe('published');
  expect(emr.clusters).toHaveLength(2);
});

test.each([
  ['echo starting; echo "No match for argument: gdal" >&2', 'No match for argument: gdal'],
  ['seq 100', '\n  > 100'],
])('a script that fails after `%s` is named, with what it printed', async (line, shown) => {
  const { submit, write, emr } = await startWithScripts({ shutdownMs: 300 });
  write('second.sh', `#!/bin/sh\n${line}\nexit 1\n`);
  const { error } = await submit({ ...QUICK, bootstrap: 'my tools.sh, second.sh', pollInterval: 0.1 });
  expect(error).toMatchObject({ code: 'cluster-failed', hint: expect.stringContaining('/bootstrap-actions/2/') });
  expect(error?.message).toContain('The script second.sh printed:');
  expect(error?.message.endsWith(shown)).toBe(true);
  expect(error?.message).not.toMatch(/starting|> 50\b/);
  expect(emr.clusters).toHaveLength(1);
});

test("a failed script's error output is waited for, though its other output has come", async () => {
  const { submit, write, emr } = await startWithScripts({ shutdownMs: 2000 });
  emr.bootstrap = realBootstrap(storageOpener({}, createContext()), { stdoutAtOnce: true });
  write('fails.sh', '#!/bin/sh\necho starting; echo "No gdal" >&2\nexit 1\n');
  const { error } = await submit({ ...QUICK, bootstrap: 'fails.sh', pollInterval: 0.3 });
  expect(error?.message).toMatch(/printed:\s+> No gdal$/);
});

test('a script on S3 that the nodes cannot fetch is named with its address', async () => {
  const { submit } = await startWithScripts();
  const { error } = await submit({ ...QUICK, bootstrap: 's3://bucket/tools/absent.sh' });
  expect(error?.hint).toContain('may read s3://bucket/tools/absent.sh');
});

test.each([
  ['absent.sh', 'does not exist'],
  ['my tools.sh --fast', 'does not exist'],
  ['spark-sql', 'is not a file'],
  ['keys.sh', 'holds an AWS key'],
])('BOOTSTRAP=%s is refused before anything is written or asked', async (bootstrap, problem) => {
  const { submit, write, lake, emr } = await startWithScripts();
  write('keys.sh', 'export AWS_ACCESS_KEY_ID=AKIAIOSFODNN7EXAMPLE');
  await expect(submit({ bootstrap })).rejects.toThrow(problem);
  expect([await lake.list(''), emr.calls]).toEqual([[], []]);
});

test("a script that holds dl.cfg's secret key is not uploaded", async () => {
  const { submit, write, lake } = await startWithScripts();
  const env = { EMR_ETL_AWS_ACCESS_KEY_ID: 'testing', EMR_ETL_AWS_SECRET_ACCESS_KEY: 'a-secret-of-twenty-letters' };
  write('my tools.sh', 'login a-secret-of-twenty-letters');
  await expect(submit({ bootstrap: 'my tools.sh', env })).rejects.toMatchObject({ code: 'secret-in-setting' });
  expect(await lake.list('_emr-etl/bootstrap')).toEqual([]);
});

test('a driver that has neither file replaces a lost cluster with its like, and keeps the sizes in spark-defaults', async () => {
  const account = await startWithScripts();
  const { emr, write, cwd } = account;
  write('emr.json', '[{"Classification": "spark-defaults", "Properties": {"spark.executor.memory": "8g"}}]');
  const flags = { bootstrap: 'my tools.sh', configurations: 'emr.json', instanceType: 'm5.xlarge,r5.xlarge' };
  await detach(account, flags);
  for (const name of ['my tools.sh', 'emr.json']) rmSync(join(cwd, name));
  emr.endCluster(emr.clusters[0]!.id, ENDINGS.nodeLost);
  account.letStepsEnd();
  expect((await account.inProcess((runtime) => attach({}, runtime))).state).toBe('published');
  const [first, second] = emr.clusters.map(({ request }) => request);
  expect(first).toMatchObject({ BootstrapActions: [{ Name: 'my_tools.sh' }], Configurations: [{}] });
  expect(second).toEqual({ ...first, Name: expect.any(String) });
  expect(emr.steps.at(-1)?.config.HadoopJarStep?.Args).toContain('spark.executor.memory=8g');
});

test('a run that is carried on says so if its script has changed, but not if it has only moved', async () => {
  const account = await startWithScripts();
  await detach(account, { bootstrap: 'my tools.sh' });
  const isWarned = async (text: string) => {
    account.write('moved/my tools.sh', text);
    await account.submit({ bootstrap: 'moved/my tools.sh', signal: AbortSignal.abort() });
    return account.messages.some((message) => message.includes('keeps the [EMR] settings'));
  };
  expect([await isWarned(SCRIPT), await isWarned('true')]).toEqual([false, true]);
});
