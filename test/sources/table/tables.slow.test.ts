import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from '../../../driver';
import { initProject } from '../../../driver/actions/init';
import { createContext } from '../../../driver/common/context';
import { jsonLines, writeFiles } from '../../support/files';
import { SERDES, theirAccountInMoto } from './glue';
import { byRegion, copyOf, manifestOf, rowsOf } from './shop';
import { describeTableRules } from './table-rules';

const theirs = theirAccountInMoto();
const { spark, folder, python, night } = describeTableRules();

async function putParquet(key: string, columns: object) {
  const file = join(folder(), 'a.parquet');
  await python(`pq.write_table(pa.table(${JSON.stringify(columns)}), '${file}')`);
  await theirs.put(key, readFileSync(file));
}

describe('another lake', () => {
  const sale = (id: number, region: string | null) => ({ id, region, amount: id * 10 });
  test.each(['parquet', 'iceberg'] as const)('in %s is read by its manifest', async (format) => {
    const upstream = writeFiles(folder(), {
      'spark-sql/sources.yml': 'sales: { when_gone: drop, fields: { id: int, region: string, amount: int } }',
      'spark-sql/tables/sales.sql':
        '/* ---\npartition_by: [region]\n--- */\nselect *, map(id, 1) as odd from {{source "sales"}}',
      'input/sales/1.json': jsonLines([sale(1, '007'), sale(2, null)]),
      'input/sales/2.json': jsonLines([sale(3, '008')]),
    });
    const publish = () => spark.run(upstream, { tableFormat: format });
    await publish();
    const cwd = writeFiles(folder(), {
      'spark-sql/sources.yml': `sales: { format: ${format} }`,
      'spark-sql/tables/regions.sql': byRegion('sales'),
      'spark-sql/tables/amounts.sql':
        '/* ---\npartition_by: [amount]\n--- */\nselect odd[id] as odd, amount from {{source "sales"}}',
    });
    const options = { input: join(upstream, 'output') };
    writeFiles(upstream, { 'output/sales/stray.parquet': 'not in the manifest' });
    await night(cwd, options);
    rmSync(join(upstream, 'output/sales/stray.parquet'));
    expect(await rowsOf(cwd, 'regions')).toEqual(['1 10 007', '1 20 null', '1 30 008']);

    writeFiles(upstream, { 'input/sales/1.json': jsonLines([sale(1, '007'), sale(4, '007')]) });
    await publish();
    expect(await night(cwd, options)).toEqual({ state: 'published', regions: 'partition', amounts: 'whole' });
    expect(await rowsOf(cwd, 'regions')).toEqual(['1 30 008', '2 50 007']);
    expect(await rowsOf(cwd, 'amounts')).toEqual(['1 10', '1 30', '1 40']);

    // It publishes files of the same names and sizes once our run has been planned.
    writeFiles(upstream, { 'input/sales/2.json': jsonLines([sale(5, '008')]) });
    let steps = 0;
    const { error } = await spark.run(cwd, {
      ...options,
      fullRefresh: true,
      beforeStep: async () => steps++ || publish(),
    });
    expect(error?.code).toBe(format === 'parquet' ? 'lake-changed' : undefined);
    expect(await rowsOf(cwd, 'regions')).toEqual(['1 30 008', '2 50 007']);

    writeFiles(cwd, { 'spark-sql/sources.yml': 'sales: { format: iceberg, fields: { country: string } }' });
    await expect(spark.plan(cwd, options)).rejects.toMatchObject({ code: 'table-column' });
  });
});

test("a table's records keep their partitions' values when they are stored again, and one of those can be forgotten", async () => {
  await theirs.table('clicks', { serde: SERDES.json, columns: 'amount int', keys: 'region string' });
  for (const [amount, region] of ['a', 'b', 'c'].entries()) {
    await theirs.put(`clicks/${amount}/1.json`, jsonLines([{ amount }]));
    await theirs.partition('clicks', [region], `clicks/${amount}`);
  }
  const cwd = writeFiles(folder(), {
    'spark-sql/sources.yml': 'clicks: { table: shop.clicks }',
    'spark-sql/tables/regions.sql': byRegion('clicks'),
  });
  await night(cwd);
  await theirs.dropPartition('clicks', ['a']);
  expect(await night(cwd)).toMatchObject({ regions: 'partition' });
  writeFiles(cwd, { 'spark-sql/tables/copy.sql': copyOf('clicks') });
  await night(cwd);
  expect(await rowsOf(cwd, 'copy')).toEqual(['1 b', '2 c']);
  await spark.forget(cwd, 'clicks.region', ['b']);
  expect([await rowsOf(cwd, 'copy'), (await night(cwd)).state]).toEqual([['2 c'], 'up-to-date']);
  await theirs.glue.deleteTable({ DatabaseName: 'shop', Name: 'clicks' });
});

test('init --from glue: writes a pipeline that mirrors every kind of table', async () => {
  const { endpoint } = theirs;
  await python(
    `ice = glue_catalog('${endpoint}').create_table('shop.ice', ORDERS, location='s3://theirs/ice')`,
    "ice.append(orders((1, 'north', 1, 10), (2, 'south', 1, 20)))",
    `deltalake.write_deltalake('s3://theirs/dl', orders((3, 'east', 1, 30)), storage_options=on_s3('${endpoint}'))`,
  );
  await theirs.table('delta', { Parameters: { table_type: 'DELTA' }, storage: { Location: 's3a://theirs/dl' } });
  await theirs.table('named', { columns: 'amount bigint', keys: 'region string' });
  // The catalog's value wins over a column of the file, and a folder that is no partition does not count.
  await putParquet('named/region=a/1.parquet', { amount: [1, 2], region: ['x', 'y'] });
  for (const region of ['b', 'c']) await putParquet(`named/region=${region}/1.parquet`, { amount: [5] });
  for (const region of ['a', 'b']) await theirs.partition('named', [region], `named/region=${region}`);
  await theirs.table('placed', { columns: 'amount bigint', keys: 'region string; day date' });
  await putParquet('elsewhere/2024/05/01/1.parquet', { amount: [7] });
  await putParquet('placed/region=wrong/1.parquet', { amount: [8] });
  await theirs.partition('placed', ['a', '2024-05-01'], 'elsewhere/2024/05/01/');
  await theirs.partition('placed', ['b', '__HIVE_DEFAULT_PARTITION__'], 'placed/region=wrong');
  const ofSerde = { 'mapping.amount': 'Total' };
  await theirs.table('events', {
    serde: SERDES.json,
    columns: 'amount int; tags array<string>',
    keys: 'region string',
    ofSerde,
  });
  await theirs.put('events/1/a', '{"Total": 4, "tags": ["t"], "region": "not this"}\n');
  await theirs.partition('events', ['a'], 'events/1');
  const header = { Parameters: { 'skip.header.line.count': '1' }, ofSerde: { separatorChar: ';' } };
  await theirs.table('sheet', { serde: SERDES.csv, columns: 'name string; amount double', ...header });
  await theirs.put('sheet/a.csv', 'amount;Who\n"a;b";3.000\n');
  await theirs.table('hive', { serde: SERDES.text, columns: 'name string; amount int' });
  await theirs.put('hive/000000_0', '"a\x011\n\\N\x012\n');
  await theirs.table('bare', { columns: 'amount int', keys: 'region string' });
  await theirs.table('recent', { TableType: 'VIRTUAL_VIEW' });

  const cwd = folder();
  const warnings: string[] = [];
  const context = createContext({ onEvent: (event) => event.type === 'warning' && warnings.push(event.message) });
  await initProject(cwd, await loadSettings({ cwd }), { from: 'glue:shop' }, context);
  expect(warnings).toEqual([expect.stringContaining('shop.recent cannot be read: it is a view')]);
  for (const name of ['named', 'placed', 'events'])
    writeFiles(cwd, { [`spark-sql/tables/of_${name}.sql`]: byRegion(name) });
  writeFiles(cwd, { 'spark-sql/tables/ice.sql': copyOf('ice').replace('*', 'id') });
  const options = { input: undefined };
  await night(cwd, options);
  const all = async () => {
    const names = Object.keys(manifestOf(cwd).tables).filter((name) => name !== 'delta');
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await rowsOf(cwd, name)])));
  };
  const first = {
    ice: ['1', '2'],
    named: ['1 a', '2 a', '5 b'],
    of_named: ['1 5 b', '2 3 a'],
    placed: ['7 a 2024-05-01', '8 b null'],
    of_placed: ['1 7 a', '1 8 b'],
    events: ['4 [t] a'],
    of_events: ['1 4 a'],
    sheet: ['a;b 3.0'],
    hive: ['"a 1', 'null 2'],
    bare: [],
  };
  expect(await all()).toEqual(first);
  expect(await rowsOf(cwd, 'delta', 'id')).toEqual(['3']);
  expect((await night(cwd, options)).state).toBe('up-to-date');

  await python("ice.delete('id = 1')");
  await theirs.dropPartition('named', ['b']);
  await theirs.partition('named', ['c'], 'named/region=c');
  await theirs.dropPartition('placed', ['a', '2024-05-01']);
  await theirs.dropPartition('events', ['a']);
  await theirs.partition('events', ['z'], 'events/1');
  expect(await night(cwd, options)).toMatchObject({ of_named: 'partition', of_placed: 'partition', delta: 'keep' });
  expect(await all()).toEqual({
    ...first,
    ice: ['2'],
    named: ['1 a', '2 a', '5 c'],
    of_named: ['1 5 c', '2 3 a'],
    placed: ['8 b null'],
    of_placed: ['1 8 b'],
    events: ['4 [t] z'],
    of_events: ['1 4 z'],
  });
});
