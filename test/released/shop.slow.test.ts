import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPyiceberg } from '../lake/formats/iceberg/pyiceberg';
import { emrEtl, startEmrEtl } from '../support/cli';
import { filesBelow, temporaryFolders } from '../support/files';
import { sharedCli } from '../support/shared-cli';
import { type Buckets, fixture, startBuckets } from './fixtures';
import { restoreJob, restoreRun } from './restore-run';
import { ROWS_AFTER, SALT, SHOP_FLAGS, SHOP_PIPELINE, orderFiles, queryShop, readPlainShop, readShop } from './shop';

const inSharedSpark = sharedCli();
const newFolder = temporaryFolders();
const BUILD = [...SHOP_PIPELINE, ...SHOP_FLAGS];

let buckets: Buckets;
beforeAll(async () => {
  buckets = await startBuckets('shop');
  await buckets.setInputWithout(orderFiles('1'));
});
afterAll(() => buckets.stop());

describe.each(['parquet', 'iceberg'])('a %s lake of the release', (format) => {
  test('keeps every row, and every file of its tables, through its first run', async () => {
    await buckets.setLake(fixture('shop', format, 'lake'));
    await buckets.setInputWithout(orderFiles('14'));
    const tableFiles = async () => {
      const lake = await buckets.downloadLake(newFolder());
      const paths = filesBelow(lake).filter((path) => /^\w+\/.*\.parquet$/.test(path) && !path.startsWith('_'));
      return paths.map((path) => [path, readFileSync(join(lake, path))]);
    };
    const before = await tableFiles();
    const cli = async () =>
      (await inSharedSpark(['run', ...BUILD, '--retention', '36500d', '--json'], { env: buckets.env })).json;
    expect(await cli()).toMatchObject({ state: 'published', auditWarnings: [{ model: 'orders', rows: 1 }] });
    expect(await queryShop({ ...buckets.env, XDG_CACHE_HOME: newFolder() })).toEqual(ROWS_AFTER[3]);
    expect(await tableFiles()).toEqual(before);
    expect((await cli()).state).toBe('up-to-date');
    await buckets.setInputWithout(orderFiles('1'));
  });
});

test('a run that the release left on a cluster is begun again, and carried to its end', async () => {
  const emr = await restoreRun(buckets, 'shop/cluster', true);
  try {
    const { child, ended } = startEmrEtl(
      ['submit', ...BUILD, '--steps', 'single', '--json', '--poll-interval', '0.2'],
      { env: emr.env },
    );
    while (child.exitCode === null && emr.model.callsTo('CancelSteps').length === 0) await sleep(50);
    emr.release();
    expect(await ended).toMatchObject({ status: 0, json: { state: 'published' } });
    expect(emr.model.clusters).toHaveLength(1);
    expect(emr.model.steps.filter(({ state }) => state !== 'COMPLETED')).toMatchObject([{ state: 'CANCELLED' }]);
    expect(await readPlainShop(await buckets.downloadLake(newFolder()))).toEqual(ROWS_AFTER[4]);
    expect((await emrEtl(['submit', ...BUILD, '--json'], { env: emr.env })).json.state).toBe('up-to-date');
  } finally {
    await emr.stop();
  }
});

test('a run that the release left on Serverless is begun again, and carried to its end', async () => {
  const serverless = await restoreJob(buckets, true);
  try {
    const { child, ended } = startEmrEtl(['submit', ...BUILD, '--json', '--poll-interval', '0.2'], {
      env: serverless.env,
    });
    while (child.exitCode === null && serverless.model.callsTo('CancelJobRun').length === 0) await sleep(50);
    serverless.release();
    expect(await ended).toMatchObject({ status: 0, json: { state: 'published' } });
    // The upgrade loads 2.json again, whose record spans lines, so a second job reads it as the driver has split it.
    expect(serverless.model.jobs.map(({ state }) => state)).toEqual(['CANCELLED', 'SUCCESS', 'SUCCESS']);
    const lake = await buckets.downloadLake(newFolder());
    expect(await queryShop({ ...buckets.env, XDG_CACHE_HOME: newFolder() })).toEqual(ROWS_AFTER[4]);
    expect(filesBelow(lake).filter((path) => readFileSync(join(lake, path)).includes(SALT))).toEqual([]);
  } finally {
    await serverless.stop();
  }
});

describe('an Iceberg lake of the release, as pyiceberg reads it, where each test goes on from the one before', () => {
  let pyiceberg: Awaited<ReturnType<typeof startPyiceberg>>;
  beforeAll(async () => {
    await buckets.setLake(fixture('shop', 'iceberg', 'lake'));
    process.env.AWS_ENDPOINT_URL = buckets.endpoint;
    pyiceberg = await startPyiceberg();
  });
  afterAll(() => pyiceberg.stop());

  const cli = async (...args: string[]) => (await inSharedSpark([...args, '--json'], { env: buckets.env })).json;
  const rowsOf = async (table: string) => (await pyiceberg.read({ table: `s3://lake/shop/${table}` })).rows;
  /** Newest first. */
  let released: string[];

  test('has every row, and three publishes', async () => {
    expect(await readShop(rowsOf)).toEqual(ROWS_AFTER[3]);
    const { publishes } = await cli('history');
    expect(publishes.map(({ action, tables }) => `${action} ${tables.orders.rows}`)).toEqual([
      'build 4',
      'build 3',
      'build 3',
    ]);
    released = publishes.map(({ runId }) => runId);
  });

  // The fixture grows older, and its publishes must not expire.
  test('takes a late order into a partition with kept rows', async () => {
    expect(await cli('run', ...BUILD, '--retention', '36500d')).toMatchObject({
      state: 'published',
    });
    expect(await readShop(rowsOf)).toEqual(ROWS_AFTER[4]);
  });

  test('goes back to a publish of the release', async () => {
    expect(await cli('rollback', released[1], '--yes')).toMatchObject({ restored: released[1] });
    expect(await readShop(rowsOf)).toEqual(ROWS_AFTER[2]);
  });

  test('goes back to when a table had other columns, types and partitions, and forward again', async () => {
    expect(await cli('rollback', released[2], '--yes')).toMatchObject({ restored: released[2] });
    expect(new Set(await rowsOf('takings'))).toEqual(
      new Set([
        { country: 'NO', orders: '2', Total: '17.75' },
        { country: 'SE', orders: '1', Total: '4.00' },
      ]),
    );
    expect(await cli('rollback', released[0], '--yes')).toMatchObject({ restored: released[0] });
    expect(await readShop(rowsOf)).toEqual(ROWS_AFTER[3]);
  });
});
