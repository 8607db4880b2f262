import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanRecordCount, renderParquetSource } from '../../../driver/sources/parquet/records-view';
import { emrEtl } from '../../support/cli';
import { duckRows, quote } from '../../support/duckdb';
import { temporaryFolders, writeFiles } from '../../support/files';
import { copyArrowFiles, writeParquet } from './project';
import { parquetInput } from './source-view';

// What the footers alone decide, with no Spark.

const folder = temporaryFolders();
const input = folder();

beforeAll(async () => {
  copyArrowFiles('posts', join(input, 'posts'));
  copyArrowFiles('new_type', join(input, 'new_type'));
  await writeParquet(input, {
    'things/a.parquet': 'select 1::bigint as id, 5000000000 as big, null::int as gap, interval 1 day as wait',
    'things/b.parquet': 'select range as id, 1::bigint as big, 1 as gap, null::interval as wait from range(2)',
    'wide/a.parquet': `select ${Array.from({ length: 500 }, (_, n) => `${n} as column_${n}`).join()}`,
    'odd/a.parquet': `select 1 as a_b, 2 as "a;b", 3 as "net -- gross", 4 as "it's", 5 as it_s, [{ 'x': 1, 'y;z': 2 }] as s`,
    'pages/a.parquet': '<html></html>',
  });
});

test.each([
  ['posts', { fields: { tags: 'string' } }, /In posts\/a.parquet, the column tags .* Declare it as "array<string>"/],
  ['posts', { fields: { place: 'string' } }, /the column place .* Declare it as "struct<city:string,zip:string>"/],
  ['posts', { fields: { place: 'struct<town:string>' } }, /the column place is struct<city:string,zip:string>/],
  ['posts', { fields: { id: 'array<int>' } }, /the column id .* Declare it as "bigint"/],
  ['things', { fields: { wait: 'string' } }, /In things\/a.parquet, the column wait is of Parquet's type INTERVAL/],
  ['posts', { required: ['idd'] }, /requires idd.* nearest is "id"/],
  [
    'new_type',
    { fields: { id: 'bigint' } },
    /In new_type\/a.parquet, the column \w+ has Parquet's type .* cannot open the file/,
  ],
])('%s with %j is refused', async (name, declared, message) => {
  await expect(parquetInput(input, name, declared)).rejects.toMatchObject({
    code: 'parquet-column',
    message: expect.stringMatching(message),
  });
});

test('a source with no fields is refused if no file gives it a column', async () => {
  await expect(parquetInput(input, 'pages')).rejects.toMatchObject({
    code: 'parquet-no-columns',
    message: expect.stringMatching(/no file gives it a column: pages\/a.parquet \(.*HTML/),
  });
});

test.each([
  ['things', { fields: { id: 'int', big: 'double' }, required: ['id'] }, 3],
  ['things', { required: ['ID'] }, 3],
  ['wide', {}, 1],
  ['things', { fields: { big: 'int' } }, undefined],
  ['things', { fields: { id: 'int', gap: 'int' }, required: ['gap'] }, undefined],
])('the count of %s with %j is known only if no row can be a reject', async (name, declared, count) => {
  const { source, given } = await parquetInput(input, name, declared);
  expect(cleanRecordCount(source, given)).toBe(count);
});

test('no column is left out for its name: it is renamed, or fails the model that reads it', async () => {
  const { source, given } = await parquetInput(input, 'odd', {});
  expect(source.fields.map(({ name }) => name)).toEqual(['a_b', 'a_b_', 'net____gross', 'it_s_', 'it_s', 's']);
  const sql = renderParquetSource(source, given, () => 'list');
  expect([...sql.matchAll(/raise_error\(.*?the column (\w+)/g)].map(([, name]) => name)).toEqual([
    'a_b_',
    'net____gross',
    's',
  ]);
  expect(sql).not.toMatch(/a;b|y;z|net --/);
});

test("LZ4 without Hadoop's frames is refused as that", async () => {
  const path = join(input, 'bare/a.parquet');
  mkdirSync(join(input, 'bare'));
  await duckRows(`copy (select 1 as id) to ${quote(path)} (compression lz4_raw)`);
  // In the footer, the codec follows the column's name. 7 is LZ4_RAW and 5 is LZ4, each doubled.
  writeFileSync(path, readFileSync(path, 'latin1').replace('id\x15\x0e', 'id\x15\x0a'), 'latin1');
  await expect(parquetInput(input, 'bare', { fields: { id: 'int' } })).rejects.toThrow(
    "In bare/a.parquet, the column id is stored with LZ4 without Hadoop's frames",
  );
});

test('plan --check needs the input of a source with no fields', async () => {
  const cwd = writeFiles(folder(), {
    'spark-sql/sources.yml': 'posts: { format: parquet }',
    'spark-sql/tables/all_posts.sql': 'select * from {{source "posts"}}',
  });
  const { json } = await emrEtl(['plan', '--check', '--json'], { cwd });
  expect(json.error).toMatchObject({ code: 'no-input', message: expect.stringContaining('posts declares no fields') });
});
