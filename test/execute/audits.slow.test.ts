import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tableRows } from '../support/duckdb';
import { filesBelow, jsonLines, publishedFiles, temporaryFolders, writeFiles } from '../support/files';
import { sharedCli } from '../support/shared-cli';

const header = (yaml: string) => `/* ---\n${yaml}\n--- */\n`;
const RULES = 'key: id\npartition_by: day\nchecks: { positive: amount > 0 }\nincremental: { by: partition, of: raw }';

const emrEtl = sharedCli();
const folder = temporaryFolders();
const cwd = folder();
const lake = join(cwd, 'output');
const original = folder();
const GITHUB = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(cwd, 'summary.md') };

/** Runs on the first lake with these files added, and expects that to fail and change nothing. */
async function failure(files: Record<string, string>) {
  writeFiles(cwd, files);
  const before = publishedFiles(lake);
  const { status, json, stderr } = await emrEtl(['run', '--input', 'in', '--json'], { cwd, env: GITHUB });
  expect({ status, state: json.state }).toEqual({ status: 1, state: 'failed' });
  expect(publishedFiles(lake)).toEqual(before);
  expect(stderr).toContain(json.error.message);
  expect(stderr).not.toMatch(/^\s+at /m);
  return json.error;
}

beforeAll(async () => {
  writeFiles(original, {
    'spark-sql/sources.yml': 'sales: { fields: { id: int, day: int, amount: double }, required: [day] }',
    'spark-sql/staging/raw.sql': `${header('partition_by: day\nincremental: { by: file, of: sales }')}select * from {{source "sales"}}`,
    'spark-sql/tables/orders.sql': `${header(RULES)}select id, amount, day from {{ref "raw"}}`,
  });
  cpSync(original, cwd, { recursive: true });
  writeFiles(cwd, { 'in/sales/first.json': jsonLines([9, 10, 11].map((id) => ({ id, day: 1, amount: 1 }))) });
  expect((await emrEtl(['run', '--input', 'in'], { cwd })).status).toBe(0);
});

beforeEach(() => {
  cpSync(original, cwd, { recursive: true });
  writeFiles(cwd, { 'in/sales/new.json': '' });
});

test('a repeated key, also one from a partition that is not rebuilt, a null key and a failed check are each counted', async () => {
  const records = [{ id: 10 }, { id: 20 }, { id: 20 }, { id: null }, { id: 21, amount: -1 }, { id: 22, amount: null }];
  const error = await failure({
    'spark-sql/tables/total.sql': 'select count(*) as n from {{ref "orders"}}',
    'in/sales/new.json': jsonLines(records.map((record) => ({ day: 2, amount: 1, ...record }))),
  });
  const [headline, ...rows] = error.message.split('\n  > ');
  expect({ code: error.code, headline }).toEqual({
    code: 'audit-failed',
    headline:
      'orders failed its audit: the key (id) is null in 1 row; the key (id) must be unique, and is repeated in 2 rows; the check positive fails for 2 rows.',
  });
  expect(rows.sort()).toEqual([
    '{"id":10} is also the key of a published row',
    '{"id":20} is the key of more than one row',
    '{"id":21,"amount":-1.0,"day":2}',
    '{"id":22,"amount":null,"day":2}',
    '{"id":null,"amount":1.0,"day":2}',
  ]);
  // Its reader may have run beside the audit, but does not count as built. The rows stay out of what is passed around.
  const record = filesBelow(lake).findLast((path) => path.endsWith('/record.json')) ?? '';
  expect(Object.keys(JSON.parse(readFileSync(join(lake, record), 'utf8')).built)).toEqual(['load-sales', 'raw']);
  await emrEtl(['status'], { cwd, env: GITHUB });
  await emrEtl(['report'], { cwd });
  for (const page of ['summary.md', 'report.html'].map((file) => readFileSync(join(cwd, file), 'utf8'))) {
    expect(page).toContain('orders failed its audit');
    expect(page).not.toMatch(/is the key of|-1\.0/);
  }
  rmSync(join(cwd, 'spark-sql/tables/total.sql'));
});

test('a table with rows does not become empty', async () => {
  const error = await failure({
    'spark-sql/tables/orders.sql': `${header(RULES)}select id, amount, day from {{ref "raw"}} where false`,
  });
  expect(error).toMatchObject({ code: 'would-be-empty', message: 'orders has 3 rows, and would become empty.' });
});

test("a wrong column gives Spark's own error with the file and line, from run and from plan --check", async () => {
  const error = await failure({
    'spark-sql/tables/orders.sql': `${header(RULES)}-- why\nselect id,\n  amont,\n  day from {{ref "raw"}}`,
  });
  expect(error.message).toMatch(/^orders failed \(tables\/orders\.sql:9\): \[UNRESOLVED_COLUMN.*`amont`/);
  expect((await emrEtl(['logs', 'orders'], { cwd })).stdout).toContain('UNRESOLVED_COLUMN');

  const checked = await emrEtl(['plan', '--check', '--json'], { cwd });
  expect(checked.status).toBe(2);
  expect(checked.json.error.message).toMatch(/^tables\/orders\.sql:9: \[UNRESOLVED_COLUMN.*`amont`/);
});

test('one reject stops the run, and --max-rejects goes on from what was built', async () => {
  const error = await failure({ 'in/sales/new.json': '{"id": 30, "day": 2, "amount": 1}\n{"id": "abc", "day": 2}\n' });
  expect(error.code).toBe('too-many-rejects');
  expect(error.message).toBe(
    'raw rejected 1 unreadable record, and --max-rejects is 0:\n  sales/new.json:2: id is "abc", which is not a whole number of 32 bits',
  );
  expect(JSON.parse(readFileSync(join(lake, '_emr-etl/rejects/unpublished.jsonl'), 'utf8'))).toMatchObject({
    line: 2,
    text: '{"id": "abc", "day": 2}',
  });

  const { json, stderr } = await emrEtl(['run', '--input', 'in', '--max-rejects', '1', '--json'], { cwd });
  expect(json).toMatchObject({ state: 'published', rejected: 1, tables: { orders: { rows: 4 } } });
  expect(stderr).not.toContain('running');
  expect((await tableRows(lake, 'orders', 'id')).flat()).toEqual([9, 10, 11, 30]);
});
