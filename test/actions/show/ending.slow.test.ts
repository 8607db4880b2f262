import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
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

const ENDLESS = { 'spark-sql/tables/one.sql': 'select max(hash(id)) as n from range(1000000000000000)' };

test.each(['SIGTERM', 'SIGKILL'] as const)('%s ends a Spark that is at work', async (signal) => {
  const { child, cwd, leavesNothing } = await start();
  writeFiles(cwd, ENDLESS);
  await new Promise((resolve) => setTimeout(resolve, 1500));
  child.kill(signal);
  await leavesNothing();
});

test('a Spark that has died is replaced, and a closed pipe ends the command and its Spark', async () => {
  const { child, cwd, save, sparks, leavesNothing } = await start();
  process.kill(sparks()[0]!, 'SIGKILL');
  await until(() => sparks().length === 0);
  expect(await save('tables/one.sql', 'select 2 as n')).toEqual([{ n: 2 }]);
  child.stdout.destroy();
  writeFiles(cwd, { 'spark-sql/tables/one.sql': 'select 3 as n' });
  await leavesNothing();
  expect(child.exitCode).toBe(0);
});
