import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { header } from '../pipeline/problems';
import { jsonLines, publishedFiles, temporaryFolders, writeFiles } from '../support/files';
import { sharedCli } from '../support/shared-cli';

const emrEtl = sharedCli();

// One lake: each test goes on from the one before.
const cwd = temporaryFolders()();
const lake = join(cwd, 'output');
const GITHUB = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(cwd, 'summary.md') };

const RULES = `partition_by: day
incremental: { by: partition, of: shop__sales }
checks: { positive: total > 0 }
unique: [receipt, [id, day]]
references: { customer: customers.id }
audits:
  few_each: |
    select customer from {{ref "orders"}}
    group by customer having count(*) > {{var "most"}}`;

function writeOrders(more: string) {
  const select = 'select id, customer, receipt, {{> dollars column="cents"}} as total, day from {{ref "shop__sales"}}';
  writeFiles(cwd, { 'spark-sql/tables/shop/orders.sql': header(`${RULES}\n${more}`) + select });
}
const command = (...args: string[]) => emrEtl([...args, '--input', 'in', '--json'], { cwd, env: GITHUB });
const due = async (...args: string[]) => (await command('plan', ...args)).json.audits?.map(({ audit }) => audit);
const report = async () => (await emrEtl(['report'], { cwd })) && readFileSync(join(cwd, 'report.html'), 'utf8');
const sale = (id, day, more = {}) => ({ id, day, customer: 1, receipt: null, cents: 100, ...more });
const WARN = 'warn: [positive, few_each]\ncolumns: { Total: In <dollars>. }';

beforeAll(() => {
  writeFiles(cwd, {
    'spark-sql/sources.yml': `sales: { fields: { id: int, day: int, customer: int, receipt: string, cents: int } }\npeople: { fields: { id: int } }`,
    'spark-sql/vars.yml': 'most: 3',
    'spark-sql/macros/dollars.sql': '{{sql column}} / 100',
    'spark-sql/staging/shop__sales.sql': `${header('partition_by: day\nincremental: { by: file, of: sales }')}select * from {{source "sales"}}`,
    'spark-sql/tables/customers.sql': 'select id from {{source "people"}}',
    'in/people/all.json': jsonLines([{ id: 1 }, { id: 2 }]),
    'in/sales/1.json': jsonLines([
      sale(1, 1, { customer: 2, receipt: 'A' }),
      sale(2, 1, { cents: -700 }),
      sale(3, 1),
      sale(4, 1, { customer: null }),
    ]),
  });
  writeOrders(WARN);
});

test('a model is not published without one that its audits read', async () => {
  const { status, json } = await command('run', '--select', 'orders');
  expect({ status, ...json.error }).toMatchObject({
    status: 2,
    code: 'audit-needs-model',
    hint: 'Select customers too.',
  });
});

test('nulls break no rule, and a warning reaches the summary, the JSON and the report for as long as it holds', async () => {
  const { status, json } = await command('run');
  const warning = { model: 'orders', audit: 'check positive', rows: 1, message: 'the check positive fails for 1 row' };
  expect({ status, warnings: json.auditWarnings }).toEqual({
    status: 0,
    warnings: [{ ...warning, examples: ['{"id":2,"customer":1,"receipt":null,"total":-7.0,"day":1}'] }],
  });
  expect((await command('run')).json).toMatchObject({
    state: 'up-to-date',
    auditWarnings: [warning],
    warnings: [`In orders, ${warning.message}.`],
  });
  const { stdout } = await emrEtl(['run', '--input', 'in'], { cwd });
  const html = await report();
  for (const page of [stdout, html, readFileSync(GITHUB.GITHUB_STEP_SUMMARY, 'utf8')]) {
    expect(page).toContain(warning.message);
    expect(page).not.toContain('-7.0');
  }
  expect(html).toContain('references customer');
  expect(html).toMatch(/>total<.*In &lt;dollars&gt;\./);
});

test('an audit is due when its SQL changes, or when it no longer only warns', async () => {
  expect(await due()).toBeUndefined();
  expect(await due('--var', 'most=1')).toEqual(['audit few_each']);
  expect(await due('--var', 'most=1', '--select', 'customers')).toBeUndefined();
  writeOrders('');
  expect(await due()).toEqual(['check positive']);
  writeOrders(`  fresh: select 1 where current_date < date '2000-01-01'\n${WARN}`);
  expect(await due()).toEqual(['audit fresh']);
});

test("descriptions change with no build, and one for no column is warned of, as the pipeline's own mistakes are", async () => {
  writeOrders('warn: [positive, few_each]\ncolumns: { total: With tax., totl: x }');
  expect((await command('run', '--var', 'mots=1')).json.error.message).toContain('mots');
  const { json, stderr } = await command('run', '--var', 'mots=1', '--var', 'most=3');
  expect(json.state).toBe('up-to-date');
  expect(json.warnings).toContainEqual(expect.stringContaining('--var mots is unused'));
  expect(stderr).toContain('there is no column "totl". The nearest is "total".');
  expect(await report()).toContain('With tax.');
  writeOrders(WARN);
});

async function failure(...args: string[]) {
  const before = publishedFiles(lake);
  const { status, json } = await command('run', ...args);
  expect({ status, code: json.error?.code }).toEqual({ status: 1, code: 'audit-failed' });
  expect(publishedFiles(lake)).toEqual(before);
  return json.error.message.split('\n');
}

test('an incremental build is held to the partitions that it leaves alone', async () => {
  writeFiles(cwd, {
    'in/sales/2.json': jsonLines([sale(5, 2, { receipt: 'A' }), sale(6, 2, { customer: 9 }), sale(7, 2)]),
  });
  expect((await command('plan')).json.models.orders.mode).toBe('partition');
  expect(await failure()).toEqual([
    'orders failed its audit (tables/shop/orders.sql:5): receipt must be unique, and is repeated in 1 row.',
    '  > {"receipt":"A"}',
    'orders failed its audit (tables/shop/orders.sql:6): customer is not found in customers.id for 1 row.',
    '  > {"id":6,"customer":9,"receipt":null,"total":1.0,"day":2}',
  ]);
});

test('with those rules under warn, what was built is audited again and published', async () => {
  writeOrders('warn: [positive, few_each, receipt, customer]');
  const { json } = await command('run');
  expect(json.tables.orders.rows).toBe(7);
  expect(Object.fromEntries(json.auditWarnings.map(({ audit, rows }) => [audit, rows]))).toEqual({
    'check positive': 1,
    'unique receipt': 1,
    'references customer': 1,
    'audit few_each': 1,
  });
  expect((await emrEtl(['status', '--json'], { cwd })).json.steps).toMatchObject([{ models: [] }]);
});

test('a change of the other side is stopped, though only that side is selected and the input of this one is gone', async () => {
  writeOrders('warn: [positive, few_each, receipt]');
  rmSync(join(cwd, 'in/sales'), { recursive: true });
  writeFiles(cwd, { 'in/people/all.json': jsonLines([{ id: 1 }, { id: 9 }]) });
  expect(await failure('--select', 'customers')).toEqual([
    'orders failed its audit (tables/shop/orders.sql:6): customer is not found in customers.id for 1 row.',
    '  > {"id":1,"customer":2,"receipt":"A","total":1.0,"day":1}',
  ]);
});
