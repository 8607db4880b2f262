import { join } from 'node:path';
import { loadSettings, plan } from '../../driver';
import { findLookAlike } from '../../driver/sources/field-names';
import { duckRows, quote } from '../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../support/files';
import { sourceOf } from './helpers';

const newFolder = temporaryFolders();
const isAlike = (field: string, name: string) =>
  Boolean(findLookAlike({ ...sourceOf(), fields: [{ name: field, type: 'string' }] }, [{ path: 'a', names: [name] }]));

test.each([
  ['amuont', 'amount'],
  ['adress', 'Address'],
  ['total', 'totalAmount'],
  ['fare_amount', 'Fare Amount ($)'],
  ['customer_id', 'cust_id'],
  ['quantity', 'qty'],
  ['id', '_id'],
])('%s may be %s', (field, name) => expect(isAlike(field, name)).toBe(true));

test.each([
  ['line_1', 'line_2'],
  ['min_price', 'max_price'],
  ['lat', 'lon'],
  ['name', 'user.name'],
  ['start_date', 'start_time'],
])('%s is not %s', (field, name) => expect(isAlike(field, name)).toBe(false));

async function planOf(declared: string, files: object, prepare?: (cwd: string) => Promise<unknown>) {
  const cwd = writeFiles(newFolder(), {
    'spark-sql/sources.yml': `t: { ${declared} }`,
    'spark-sql/tables/out.sql': 'select * from {{source "t"}}',
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`in/t/${name}`, text])),
  });
  await prepare?.(cwd);
  return plan(await loadSettings({ cwd, input: 'in' }));
}
const naming = (field: string, name: string) => ({
  code: 'field-look-alike',
  message: expect.stringMatching(`${field} of t.*"${name}"`),
});

test('a typo or a rename stops the plan, in every format', async () => {
  const typo = 'fields: { id: int, amuont: int }';
  await expect(planOf(`format: csv, ${typo}`, { 'a.csv': 'id,amount\n1,2' })).rejects.toMatchObject(
    naming('amuont', 'amount'),
  );
  const parquet = (cwd: string) =>
    duckRows(`copy (select 1 as id, 2 as amount) to ${quote(join(cwd, 'in/t/a.parquet'))}`);
  await expect(planOf(`format: parquet, ${typo}`, { _SUCCESS: '' }, parquet)).rejects.toMatchObject(
    naming('amuont', 'amount'),
  );
  const renamed = { '1.json': '{"id":1,"total":2}', '2.json': '{"id":2,"totalAmount":4}' };
  await expect(planOf('fields: { id: int, total: int }', renamed)).rejects.toMatchObject(
    naming('total', 'totalAmount'),
  );
  const member = { 'a.json': '{"items":[{"sku":1,"unitPrice":2}]}' };
  await expect(planOf('fields: { items: "array<struct<sku:int,unit_price:int>>" }', member)).rejects.toMatchObject(
    naming('items.unit_price', 'items.unitPrice'),
  );
});

test.each([
  ['is declared too', 'total: int, total_tax: int', { 'a.json': '{"total_tax":1}' }],
  [
    'stands beside the field in another file',
    'id: int, total: int',
    { 'a.json': '{"id":1,"total_tax":1}', 'b.json': '{"total":1,"total_tax":1}' },
  ],
  [
    'comes long before the field',
    'id: int, total: int',
    { 'a.json': jsonLines([...Array(9000).fill({ id: 1, total_tax: 1 }), { total: 1 }]) },
  ],
])('a name is no look-alike if it %s', async (_, fields, files) => {
  expect((await planOf(`fields: { ${fields} }`, files)).models.out?.build).toBe(true);
});
