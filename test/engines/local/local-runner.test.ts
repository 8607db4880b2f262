import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformFileSync } from '@swc/core';
import { packagePath } from '../../../driver/common/package-path';
import { createLocalRunner } from '../../../driver/engines/local/local-runner';
import { heapMegabytes, sparkCommand } from '../../../driver/engines/local/spark-command';
import { FolderStorage } from '../../../driver/storage/folder-storage';
import { reported, writeScript } from '../../support/scripts';
import { fakeJava, fakeSpark, put, recording, runToEnd, step, until, useSandbox } from './support';

const sandbox = useSandbox();
const at = (...parts: string[]) => join(sandbox.folder, ...parts);

async function engineFor(sql: string, spark = {}, lake = new FolderStorage(at('lake'))) {
  await writeScript(lake, step, sql, { shown: ['spark.master', 'spark.driver.host', 'spark.driver.memory'] });
  mkdirSync(at('tmp'), { recursive: true });
  process.env.TMPDIR = at('tmp');
  return createLocalRunner({ lake, aws: {}, spark, usesS3: false, inputBytes: 0, context: recording().context });
}

function isAlive(pid: number) {
  try {
    process.kill(pid, 0);
    // A container may have nothing that collects an orphan once it has ended.
    return !existsSync('/proc') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describe('with real Spark', () => {
  test('writes to any path in any locale, with the user’s properties, and leaves nothing else', async () => {
    Object.assign(process.env, { LC_ALL: 'C', LANG: 'C' });
    const before = readdirSync('.');
    const lake = new FolderStorage(at('lac é 湖 100%'));
    const engine = await engineFor(
      `insert overwrite directory 'file://${lake.location}/work/out' using text select 'é \${env:HOME}';
       -- @rows lines
       select value from text.\`file://${lake.location}/work/out\`;`,
      { 'spark.master': 'local[1]', 'spark.driver.memory': '900m' },
      lake,
    );
    const state = await runToEnd(engine);
    const log = (await lake.read(step.log))?.text;
    expect(await reported(lake, step)).toEqual({ lines: [{ value: 'é ${env:HOME}' }] });
    expect(log).toMatch(/master\tlocal\[1\][^]*host\t127\.0\.0\.1[^]*memory\t900m/);
    expect(state).toBe('completed');
    expect(readdirSync(join(lake.location, 'work', 'out'))).toEqual([expect.stringMatching(/^part-/)]);
    expect(readdirSync(at('tmp'))).toEqual([]);
    expect(readdirSync('.')).toEqual(before);
  });
});

describe('with a script in the place of Java', () => {
  function javaDoes(script: string) {
    const makesArchive = 'for word; do case $word in -XX:ArchiveClassesAtExit=*) : > "${word#*=}"; exit;; esac; done';
    const home = fakeJava(at('jdk'), '17.0.2', `case "$*" in *ivy.Main*) exit 1;; esac\n${makesArchive}\n${script}`);
    put(join(home, 'lib', 'server', 'classes.jsa'));
    Object.assign(process.env, {
      JAVA_HOME: home,
      SPARK_HOME: fakeSpark(at('spark'), '3.5.8'),
      XDG_CACHE_HOME: at('cache'),
    });
  }
  const hangs = () =>
    `sleep 600 & echo started; echo $$ $! > '${at('draft')}'; mv '${at('draft')}' '${at('pids')}'; wait`;
  async function startedPids() {
    await until(() => existsSync(at('pids')));
    return readFileSync(at('pids'), 'utf8').split(' ').map(Number);
  }

  test('starts a step once, logs as it goes, and cancels its children too', async () => {
    javaDoes(hangs());
    const engine = await engineFor('');
    await engine.sync([step]);
    const pids = await startedPids();
    expect(await engine.sync([step])).toEqual(new Map([[step.name, 'running']]));
    expect(readFileSync(at('lake', step.log), 'utf8')).toBe('started\n');
    expect(pids.map(isAlive)).toEqual([true, true]);
    await engine.cancel([step, { ...step, name: 'never started' }]);
    expect(await runToEnd(engine)).toBe('cancelled');
    expect(await engine.readLog(step)).toBe('started\n');
    expect(readdirSync(at('tmp'))).toEqual([]);
    await until(() => !pids.some(isAlive));
  });

  test('says so when Spark was killed', async () => {
    javaDoes('kill -9 $$');
    const engine = await engineFor('');
    expect(await runToEnd(engine)).toBe('failed');
    expect(await engine.readLog(step)).toContain('signal SIGKILL');
  });

  test('says so when Spark failed because its script is gone', async () => {
    javaDoes('exit 1');
    const engine = await engineFor('');
    rmSync(at('lake', step.script));
    await expect(runToEnd(engine)).rejects.toMatchObject({
      code: 'missing-script',
      message: expect.stringContaining(step.script),
    });
  });

  test('does without the class-data archive after a crash with it', async () => {
    javaDoes('case "$*" in *SharedArchiveFile*) : > hs_err_pid1.log; exit 1;; esac');
    const engine = await engineFor('');
    expect(await runToEnd(engine)).toBe('lost');
    expect(await runToEnd(engine, { ...step, name: 'run all 2' })).toBe('completed');
  });

  test('Spark and its scratch folder go when the driver is killed', async () => {
    javaDoes(hangs());
    for (const file of ['engines/local/child-process', 'common/errors']) {
      const options = {
        module: { type: 'commonjs' },
        jsc: { target: 'es2022', rewriteRelativeImportExtensions: true },
      } as const;
      put(at('built', `${file}.js`), transformFileSync(packagePath('driver', `${file}.ts`), options).code);
    }
    put(at('scratch', 'spill'));
    writeFileSync(
      at('driver.js'),
      `require('./built/engines/local/child-process').runProgram({ command: 'jdk/bin/java', args: [] }, { scratch: 'scratch' });
       console.log('watched');`,
    );
    const driver = spawn(process.execPath, ['driver.js'], { cwd: sandbox.folder });
    await new Promise((resolve) => driver.stdout.once('data', resolve));
    const pids = await startedPids();
    expect(pids.map(isAlive)).toEqual([true, true]);
    driver.kill('SIGKILL');
    await until(() => !pids.some(isAlive) && !existsSync(at('scratch')));
  });
});

test('the heap follows the input, within half of the machine', () => {
  const GB = 1024 ** 3;
  expect([heapMegabytes(0, 16 * GB), heapMegabytes(4 * GB, 16 * GB), heapMegabytes(99 * GB, 16 * GB)]).toEqual([
    2048, 4096, 8192,
  ]);
  expect(heapMegabytes(0, 2 * GB)).toBe(1024);
});

test.each([
  [{}, true],
  [{ 'spark.driver.memory': '480m' }, false],
  [{ 'spark.driver.extraJavaOptions': '-Xmx480m' }, false],
])('whether a Spark on a pipe with %j starts with a heap of our size: %s', (properties, isOurs) => {
  const install = { home: fakeSpark(at('spark'), '3.5.8'), javaHome: fakeJava(at('jdk'), '17.0.2'), python: '' };
  const launch = { install, resourcesJar: '', fastFileSystemJars: [], inputBytes: 0, scratch: at('tmp') };
  expect(sparkCommand({ ...launch, properties }).args.includes('-Xms640m')).toBe(isOurs);
});
