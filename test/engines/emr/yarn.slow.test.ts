import { setTimeout as sleep } from 'node:timers/promises';
import { createContext } from '../../../driver/common/context';
import { generateSample } from '../../../driver/sample/generate-sample';
import { theirAccount } from '../../sources/table/glue';
import { startWriters } from '../../sources/table/writers';
import { emrEtl } from '../../support/cli';
import { tableRows } from '../../support/duckdb';
import { temporaryFolders, writeFiles } from '../../support/files';
import { startSparkOnEmr } from '../../support/spark-on-emr';
import { NO_DIFFERENCES, differencesFromReference } from '../../support/sparkify';
import { type Application, type Yarn, startYarn } from '../../support/yarn/daemons';

// One YARN of two m5.xlarge and one lake: each test goes on from the one before, and the last has one node left.
const folder = temporaryFolders();
const input = folder();
let yarn: Yarn;
let aws: Awaited<ReturnType<typeof startSparkOnEmr>>;

/** Naming the cores keeps a small step to four executors, which is all that a test machine can start in good time. */
const FEW_EXECUTORS = '[SPARK]\nspark.executor.cores=2';

function etl(args: string[], config = '') {
  const cwd = writeFiles(folder(), { 'dl.cfg': config });
  return emrEtl([...args, '--output', 's3://lake/yarn', '--poll-interval', '10', '--json'], { cwd, env: aws.env });
}

/** Shows `look` the applications of a submit for as long as that runs. */
async function submit(args: string[], config: string, look?: (applications: Application[]) => unknown) {
  const earlier = (await yarn.applications()).map(({ id }) => id);
  const ended = etl(['submit', '--input', 's3://raw', ...args], config);
  while (!(await Promise.race([ended, sleep(250)])))
    await look?.((await yarn.applications()).filter(({ id }) => !earlier.includes(id)));
  const { json, stderr } = await ended;
  return { ...json, stderr };
}

beforeAll(async () => {
  yarn = await startYarn(folder());
  aws = await startSparkOnEmr(yarn);
  await generateSample(input, { songs: 20, days: 2 }, createContext());
  await aws.upload(input);
});
afterAll(async () => {
  await aws?.stop();
  yarn?.stop();
});

test('an executor that YARN refuses is reported with its reason', async () => {
  // The driver takes the nodes for larger than they are, so it lets the setting through.
  const config = '[EMR]\nINSTANCE_TYPE=r5.xlarge\n[SPARK]\nspark.executor.memory=12g';
  const { error } = await submit(['--select', 'plays', '--terminate'], config);
  expect(error).toMatchObject({
    message: expect.stringContaining('above the max threshold (12288 MB)'),
    hint: expect.stringContaining('Lower spark.executor.memory'),
  });
});

test('cancel leaves nothing running on YARN', async () => {
  let cancelled: ReturnType<typeof etl> | undefined;
  const { state } = await submit(['--select', 'plays'], '', (applications) => {
    if (applications.some((it) => it.executors > 0)) cancelled ??= etl(['cancel']);
  });
  expect([state, (await cancelled)?.status]).toEqual(['cancelled', 0]);
  const isBusy = async () => (await yarn.applications()).some(({ runningContainers }) => runningContainers > 0);
  while ((await isBusy()) || aws.model.steps.at(-1)?.run) await sleep(250);
  expect(aws.model.steps.at(-1)?.state).toBe('CANCELLED');
});

test('two steps side by side each get half of the executors, and no more', async () => {
  const most = new Map<string, number>();
  let overlapped = false;
  const { error } = await submit(['--select', 'catalog,plays'], FEW_EXECUTORS, (applications) => {
    for (const it of applications) most.set(it.id, Math.max(most.get(it.id) ?? 0, it.executors));
    overlapped ||= applications.filter((it) => it.executors > 0).length === 2;
  });
  expect(error).toBeUndefined();
  expect({ most: [...most.values()], overlapped }).toEqual({ most: [2, 2], overlapped: true });
});

test("tables in Glue are read with EMR's jars, and attach reads the versions that the run began with", async () => {
  const endpoint = aws.env.AWS_ENDPOINT_URL;
  const [theirs, writers] = [await theirAccount(endpoint), await startWriters()];
  const addOrder = (id: number) =>
    writers.run(
      `ice.append(orders((${id}, 'north', 1, 10)))`,
      `deltalake.write_deltalake('s3://theirs/dl', orders((${id}, 'south', 1, 5)), mode='append', storage_options=on_s3('${endpoint}'))`,
    );
  await writers.run(`ice = glue_catalog('${endpoint}').create_table('shop.ice', ORDERS, location='s3://theirs/ice')`);
  await addOrder(1);
  await theirs.table('dl', { Parameters: { table_type: 'DELTA' } });
  const cwd = writeFiles(folder(), {
    'dl.cfg': `OUTPUT_DATA=s3://lake/tables\n${FEW_EXECUTORS}`,
    'spark-sql/sources.yml': 'ice: { table: shop.ice }\ndl: { table: shop.dl }',
    'spark-sql/tables/both.sql':
      'select id, region from {{source "ice"}} union all select id, region from {{source "dl"}}',
  });
  const command = (...args: string[]) => emrEtl([...args, '--poll-interval', '10', '--json'], { cwd, env: aws.env });
  expect((await command('submit', '--timeout', '3s')).json.state).toBe('detached');
  await addOrder(2).finally(writers.stop);
  expect((await command('attach', '--terminate')).json).toMatchObject({ state: 'published' });
  expect(await tableRows(await aws.download('tables/', folder()), 'both')).toEqual([
    [1, 'north'],
    [1, 'south'],
  ]);
});

test('a step alone gets every executor, and the rows are right after a node is killed while it writes', async () => {
  let most = 0;
  const isWriting = () => aws.sparkWrites().some((key) => /\/songs\/.*year(=|%3D)/.test(key));
  const isWhole = () => yarn.nodes.every((node) => node.isLive());
  const { error } = await submit(['--steps', 'single'], FEW_EXECUTORS, ([application]) => {
    if (!application || !isWhole()) return;
    most = Math.max(most, application.executors);
    // As with SPOT, the node that goes is not the one with the application master.
    const port = application.amHostHttpAddress?.replace(/.*:/, ':') ?? '';
    if (isWriting()) yarn.nodes.find(({ webAddress }) => !webAddress.endsWith(port))?.kill();
  });
  expect(error).toBeUndefined();
  expect({ most, isWhole: isWhole() }).toEqual({ most: 4, isWhole: false });
  expect(await differencesFromReference(await aws.download('yarn/', folder()), input)).toEqual(NO_DIFFERENCES);
});

test('a step that YARN has no room for is stopped and reported', async () => {
  // The driver counts on two nodes. On the one that is left, this executor does not fit beside the application master.
  const config = '[SPARK]\nspark.executor.memory=10g\nspark.scheduler.minRegisteredResourcesRatio=0';
  const { runner } = aws.model;
  aws.model.runner = (job) => runner({ ...job, args: job.args.with(job.args.indexOf('300'), '29') });
  const sent = aws.model.steps.length;
  let cancelled: ReturnType<typeof etl> | undefined;
  const { stderr } = await submit(['--select', 'plays', '--full-refresh'], config, () => {
    if (aws.model.steps.length > sent + 1) cancelled ??= etl(['cancel']);
  });
  await cancelled;
  expect(stderr).toMatch(/tried again: emr-etl: YARN gave the step no executor in 29 seconds\s+No node had room/);
});
