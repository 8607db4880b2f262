import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from '../../driver';
import { diff } from '../../driver/actions/diff/diff';
import { diffMarkdown, diffText } from '../../driver/cli/output/diff-text';
import { withRuntime } from '../../driver/wiring';
import { duckRows, quote } from '../support/duckdb';
import { filesBelow, jsonLines, temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';

const folder = temporaryFolders();
const spark = sharedSpark();

const diffOf = async (cwd: string, options = {}) =>
  withRuntime(await loadSettings({ cwd, input: 'input' }), {}, (runtime) =>
    diff({ ...options, engine: 'local' }, { ...runtime, withSession: (_, use) => use(spark.session()) }),
  );

const header = (text: string) => `/* ---\n${text}\n--- */\n`;
const SALES = 'select id, region, amount, tags from {{source "sales"}}';
const ORDERS = `${header('key: id\npartition_by: region')}select id, amount, tags, region from {{ref "clean"}}`;
const MODELS = {
  'spark-sql/sources.yml':
    "sales: { when_gone: keep, fields: { id: int, region: string, amount: int, tags: 'map<string,int>' } }",
  'spark-sql/staging/clean.sql': SALES,
  'spark-sql/tables/orders.sql': ORDERS,
  'spark-sql/tables/amounts.sql': 'select amount from {{ref "orders"}}',
  'spark-sql/tables/stamped.sql': `select current_timestamp() as at, count(*) as n from {{ref "clean"}}`,
  'spark-sql/tables/refunds.sql': `${header('references: { id: orders.id }')}select 4 as id`,
};
const sale = (id: number, region: string | null, amount: number) => ({ id, region, amount, tags: { secret: id } });
const cwd = writeFiles(folder(), {
  ...MODELS,
  'input/sales/1.json': jsonLines([
    sale(1, 'a', 10),
    sale(2, 'a', 10),
    sale(3, 'b', 30),
    sale(4, null, 40),
    sale(5, 'c', 50),
  ]),
});

const lakeState = () =>
  filesBelow(join(cwd, 'output')).map((path) => [path, statSync(join(cwd, 'output', path)).mtimeMs]);
const edited = (files: Record<string, string>, options = {}) =>
  diffOf(writeFiles(cwd, { ...MODELS, ...files }), options);
const counts = ({ tables }) =>
  Object.fromEntries(
    Object.entries<Record<string, number>>(tables).map(([name, t]) => [name, [t.added, t.removed, t.changed]]),
  );
const SAME = { amounts: [0, 0, 0], orders: [0, 0, 0], refunds: [0, 0, 0], stamped: [0, 0, 0] };

beforeAll(async () => {
  await spark.run(cwd);
  // The first file has expired, and new input has come.
  rmSync(join(cwd, 'input/sales/1.json'));
  writeFiles(cwd, { 'input/sales/2.json': jsonLines([sale(6, 'a', 60)]) });
});

test('with no edit nothing is built, whatever the input and the clock', async () => {
  const result = await edited({});
  expect([result.built, counts(result), result.ok]).toEqual([[], SAME, true]);
  expect(diffText(result)).toMatch(/^Against run \S+, none of 4 tables would change\.$/);
});

test('an edit that changes no row builds one model', async () => {
  const result = await edited({ 'spark-sql/staging/clean.sql': `${SALES} where id > 0` });
  expect([result.built, counts(result)]).toEqual([['clean'], SAME]);
});

test('rows are compared by their key, also across partitions, and whole without one', async () => {
  const before = lakeState();
  const result = await edited(
    {
      'spark-sql/staging/clean.sql': `select id, if(id = 3, 'a', region) as region, if(id = 2, null, amount) as amount,
        if(id = 3, map('secret', 99), tags) as tags from {{source "sales"}} where id != 4
        union all select 7, 'd', 10, null union all select 8, 'd', 10, null`,
    },
    { select: ['orders', 'amounts'] },
  );
  expect(counts(result)).toEqual({ orders: [2, 1, 2], amounts: [2, 1, 0] });
  expect(result.tables.orders.columns.changed).toEqual({ amount: 1, region: 1, tags: 1 });
  expect(result.tables.orders.examples).toContainEqual({ before: expect.stringContaining('"id":4'), after: undefined });
  expect(result).toMatchObject({
    ok: false,
    failedAudits: [{ model: 'refunds', message: expect.stringMatching(/1 row$/) }],
  });
  expect(diffText(result)).toContain('secret');
  expect(diffMarkdown(result)).toContain('| orders | 2 | 1 | 2 |');
  expect(diffMarkdown(result)).not.toContain('secret');
  expect(lakeState()).toEqual(before);
});

test('columns, tables and broken rules are named, and a wider type changes no row', async () => {
  const orders = `${header('key: id\npartition_by: region\nchecks: { large: amount > 10 }')}select id, bigint(amount) as amount, region, 1 as \`@all|*x*\` from {{ref "clean"}}`;
  writeFiles(cwd, { ...MODELS, 'spark-sql/tables/orders.sql': orders, 'spark-sql/tables/one.sql': 'select 1 as n' });
  rmSync(join(cwd, 'spark-sql/tables/amounts.sql'));
  const result = await diffOf(cwd);
  rmSync(join(cwd, 'spark-sql/tables/one.sql'));
  expect(counts(result)).toEqual({ ...SAME, one: [1, 0, 0], amounts: [0, 5, 0] });
  expect(result.tables).toMatchObject({
    one: { state: 'new' },
    amounts: { state: 'gone' },
    orders: { columns: { removed: [{ name: 'tags' }], retyped: [{ name: 'amount', from: 'int', to: 'bigint' }] } },
  });
  expect(result.failedAudits).toEqual([{ model: 'orders', message: 'the check large fails for 2 rows' }]);
  expect(diffMarkdown(result)).toContain('It gains the column &#64;all&#124;&#42;x&#42; (int).');
});

test('Parquet that is read in place must be as the lake read it', async () => {
  const own = writeFiles(folder(), {
    'spark-sql/sources.yml': 'sales: { format: parquet }',
    'spark-sql/tables/all.sql': 'select * from {{source "sales"}}',
    'input/sales/.keep': '',
  });
  const put = (name: string, id: number) =>
    duckRows(`copy (select ${id} as id) to ${quote(join(own, 'input/sales', name))}`);
  await put('1.parquet', 1);
  await spark.run(own);
  await put('2.parquet', 2);
  writeFiles(own, { 'spark-sql/tables/all.sql': 'select id + 1 as id from {{source "sales"}}' });
  expect(counts(await diffOf(own))).toEqual({ all: [1, 1, 0] });
  // Other files are chosen, which only the input can tell.
  writeFiles(own, { 'spark-sql/sources.yml': 'sales: { format: parquet, files: 2.parquet }' });
  expect((await diffOf(own)).tables.all.examples).toContainEqual({ before: undefined, after: '{"id":3}' });
  writeFiles(own, { 'spark-sql/sources.yml': 'sales: { format: parquet }' });
  await put('1.parquet', 3);
  await expect(diffOf(own)).rejects.toMatchObject({ code: 'input-changed' });
});
