import { cpSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strToU8, zipSync } from 'fflate';
import { parse } from 'yaml';
import { loadSettings, plan, run } from '../../driver';
import { initProject } from '../../driver/actions/init';
import { createContext } from '../../driver/common/context';
import { tableRows } from '../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../support/files';

const newFolder = temporaryFolders();
const zip = (files: Record<string, string>) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)]))));

async function initIn(cwd: string, from = 'raw') {
  const warnings: string[] = [];
  const onEvent = (event) => void (event.type === 'warning' && warnings.push(event.message));
  const result = await initProject(cwd, await loadSettings({ cwd, env: {} }), { from }, createContext({ onEvent }));
  const text = readFileSync(join(cwd, 'spark-sql/sources.yml'), 'utf8');
  return { ...result, warnings, text, sources: parse(text), settings: await loadSettings({ cwd, env: {} }) };
}

test('awkward input gets a pipeline that builds as it is, and loses nothing', async () => {
  const cwd = writeFiles(newFolder(), {
    'raw/Café Orders (2024)/month=05/a.csv': `id;Fare Amount ($);select;_file;it's;big;paid on\n007;4.50;a;f;q;12345678901234567890;13/02/2024\n`,
    'raw/Café Orders (2024)/month=11/b.csv.gz': gzipSync('id,fare_amount,paid on\n8,\\N,01/03/2024\n'),
    'raw/events.zip': zip({
      'a.json': '{"data": {"items": [{"n": 0.12345678901234567891, "user.plan": "gold", "tags": [{"k 1": 1}]}]}}',
    }),
    'raw/colours.tbl': '1|red|\n2|blue|\n',
  });
  cpSync(join(__dirname, '../sources/parquet/files/sales'), join(cwd, 'raw/sales'), { recursive: true });
  const { settings, warnings, text } = await initIn(cwd);
  expect(warnings).toEqual([]);
  expect(text).toContain('# id is kept as text: a number would not keep the start of 007.\n    id: string');

  expect(await run(settings)).toMatchObject({ state: 'published', rejected: 0 });
  const rows = (table: string, columns?: string) => tableRows(settings.output, table, columns);
  expect(
    await rows('cafe_orders_2024', 'id, fare_amount::varchar, "select", file, it_s, big, paid_on::varchar, month'),
  ).toEqual([
    ['007', '4.50', 'a', 'f', 'q', '12345678901234567890', '2024-02-13', '05'],
    ['8', null, null, null, null, null, '2024-03-01', '11'],
  ]);
  expect(await rows('events', 'n::varchar, user_plan, tags[1]."k 1"')).toEqual([['0.12345678901234567891', 'gold', 1]]);
  expect(await rows('colours_tbl')).toEqual([
    [1, 'red'],
    [2, 'blue'],
  ]);
  expect(await rows('sales', 'distinct region')).toEqual([['north'], ['south']]);
  writeFiles(cwd, { 'raw/Café Orders (2024)/month=12/c.csv': 'id\n9\n' });
  expect((await plan(settings)).models.stg_cafe_orders_2024?.mode).toBe('file');
});

const [A, B] = ['id,name\n1,x\n', 'sku,price,size\na,2,3\n'];
const days = (folder: string) => Object.fromEntries([1, 2, 3, 4, 5, 6].map((day) => [`${folder}_0${day}.csv`, A]));

test.each<[string, Record<string, string | Buffer>, Record<string, number>]>([
  ['files of different names', { 'raw/a_one.csv': A, 'raw/a_two.csv': A }, { a_one: 1, a_two: 1 }],
  ['numbered files', { ...days('raw/trips'), 'raw/notes.txt': 'Some words' }, { raw: 7 }],
  ['numbered files of different kinds', { 'raw/table1.csv': A, 'raw/table2.csv': B }, { table1: 1, table2: 1 }],
  ['name=value folders', { 'raw/k=a/x.csv': A, 'raw/k=b/y.csv': A }, { raw: 2 }],
  ['folders within folders', { 'raw/crm/people/1.csv': A, 'raw/crm/stock/1.csv': B }, { people: 1, stock: 1 }],
  ['like folders within a folder', { 'raw/sales/north/1.csv': A, 'raw/sales/south/1.csv': A }, { sales: 2 }],
  [
    'an archive beside its folder',
    { 'raw/log_data/1.csv': A, 'raw/log-data.zip': zip({ '1.csv': A }) },
    { log_data: 1 },
  ],
  [
    'names that clash',
    { 'raw/pay.csv': A, 'raw/pay.json': '{"a":1}', 'raw/stg_pay.csv': B },
    { pay: 1, pay_2: 1, stg_pay_3: 1 },
  ],
  ['names with no Latin letter', { 'raw/売上/1.csv': A, 'raw/2024 plan.csv': B }, { source: 1, source_2024_plan: 1 }],
])('%s give sources that a run finds', async (_, files, expected) => {
  const { inputs } = await plan((await initIn(writeFiles(newFolder(), files))).settings);
  expect(Object.fromEntries(Object.entries(inputs).map(([name, { files }]) => [name, files]))).toEqual(expected);
});

test('what is not read is named', async () => {
  const { warnings, sources } = await initIn(
    writeFiles(newFolder(), {
      ...days('raw/trips'),
      'raw/zones.csv': 'id,id,,name\n1,2,3,x\n1,2,3,y\n4\n',
      'raw/both.zip': zip({ 'people.csv': A, 'stock.csv': B }),
      'raw/latin.csv': Buffer.from('id,name\n1,\xe9\n', 'latin1'),
      'raw/page.csv': '<!doctype html>',
      'raw/table/_delta_log/0.json': '{"add":1}',
      'raw/table/part-0.csv': A,
    }),
  );
  expect(sources).toEqual({ zones: { format: 'csv', fields: { name: 'string' } } });
  expect(warnings).toEqual(
    [
      /trips_01.csv, trips_02.csv and 4 more: .* a folder of their own/,
      /both.zip: .* \(people.csv, stock.csv\): unpack it first/,
      /latin.csv: .*--encoding/,
      /page.csv: .*HTML/,
      /table: .*Delta/,
      /columns named id/,
      /column with no name/,
      /reject 1 record .* zones.csv:4/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('an order with its items is a record, and no wrapper', async () => {
  const { sources } = await initIn(
    writeFiles(newFolder(), { 'raw/o.json': '{"id":1,"items":[{"n":2}]}' }),
    'raw/o.json',
  );
  expect(sources).toEqual({ o: { format: 'json', fields: { id: 'bigint', items: 'array<struct<n:bigint>>' } } });
});

test('the sample is bounded, and reaches the last file', async () => {
  const files = Array.from({ length: 600 }, (_, n) => [`raw/${1000 + n}.json`, jsonLines([{ n: n < 599 ? n : 'x' }])]);
  const { text, sources } = await initIn(writeFiles(newFolder(), Object.fromEntries(files)));
  expect([text.split('\n\n')[1]?.split('\n')[0], sources.raw.fields]).toEqual([
    '# Guessed from 500 records in 500 of 600 files.',
    { n: 'string' },
  ]);
});

test('nothing is overwritten, and nothing is written for input with no source', async () => {
  const cwd = writeFiles(newFolder(), { 'raw/a.csv': A, 'other/b.csv': B, 'words/c.txt': 'Hello' });
  await expect(initIn(cwd, 'words')).rejects.toMatchObject({ code: 'no-sources' });
  await expect(initIn(cwd, 'absent')).rejects.toMatchObject({ code: 'input-not-found' });
  expect(readdirSync(cwd).sort()).toEqual(['other', 'raw', 'words']);
  const first = await initIn(cwd);
  expect(await initIn(cwd, 'other')).toMatchObject({
    written: [],
    text: first.text,
    settings: first.settings,
    warnings: [expect.stringContaining('none was written for other')],
  });
});

test("the project's own folder is never taken for a source", async () => {
  const cwd = writeFiles(newFolder(), { '2024-01.csv': A, '2024-02.csv': A, 'package.json': '{"name":"x"}' });
  const { inputs } = await plan((await initIn(cwd, '.')).settings);
  expect(Object.keys(inputs)).toEqual(['source_2024_01', 'source_2024_02']);
});
