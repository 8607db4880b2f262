import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../engines/local/support';
import { temporaryFolders, writeFiles } from '../../support/files';
import { startWatching } from '../../support/watching';

const newFolder = temporaryFolders();

/** With a temporary folder of its own, which its Spark's arguments name. */
async function start() {
  const [cwd, TMPDIR] = [writeFiles(newFolder(), { 'spark-sql/tables/one.sql': 'select 1 as n' }), newFolder()];
  const watching = startWatching(['show', 'one'], { cwd, env: { TMPDIR } });
  const sparks = () =>
    execFileSync('ps', ['-Aww', '-o', 'pid,args'], { encoding: 'utf8' })
      .split('\n')
      .flatMap((line) => (line.includes(`-Djava.io.tmpdir=${TMPDIR}`) ? parseInt(line, 10) : []));
  expect(await watching.next()).toEqual([{ n: 1 }]);
  expect(sparks()).toHaveLength(1);
  const leavesNothing = async () => {
    await watching.closed;
    await until(() => sparks().length === 0 && readdirSync(TMPDIR).length === 0);
  };
  return { ...watching, cwd, sparks, leavesNothing };
}

async function keepBusy(cwd: string) {
  writeFiles(cwd, { 'spark-sql/tables/one.sql': 'select max(hash(id)) as n from range(1000000000000000)' });
  await sleep(1500);
}

test.each(['SIGTERM', 'SIGKILL'] as const)('%s ends a Spark that is at work', async (signal) => {
  const { child, cwd, leavesNothing } = await start();
  await keepBusy(cwd);
  child.kill(signal);
  await leavesNothing();
});

test('a save cuts an endless select short, and a closed pipe ends the command and its new Spark', async () => {
  const { child, cwd, save, sparks, leavesNothing } = await start();
  await keepBusy(cwd);
  expect(await save('tables/one.sql', 'select 2 as n')).toEqual([{ n: 2 }]);
  expect(sparks()).toHaveLength(1);
  child.stdout.destroy();
  writeFiles(cwd, { 'spark-sql/tables/one.sql': 'select 3 as n' });
  await leavesNothing();
  expect(child.exitCode).toBe(0);
});
