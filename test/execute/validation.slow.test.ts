import { join } from 'node:path';
import { header } from '../script/model-rules';
import { emrEtl } from '../support/cli';
import { tableRows } from '../support/duckdb';
import { filesBelow, temporaryFolders, writeFiles } from '../support/files';
import { sharedCli } from '../support/shared-cli';

// A run that must fail before it writes has a Spark of its own: in a warm one, the load can outrun the check.
const inSharedSpark = sharedCli();
const folder = temporaryFolders();

const project = (models: Record<string, string>) =>
  writeFiles(folder(), {
    'in/pay/a.csv': 'id,amount\n1,5\n2,7\n',
    'spark-sql/sources.yml': 'pay: { format: csv, fields: { id: int, amount: int } }',
    'spark-sql/staging/paid.sql': 'select * from {{source "pay"}}',
    ...Object.fromEntries(Object.entries(models).map(([name, sql]) => [`spark-sql/${name}.sql`, sql])),
  });

const FAULTS = [
  ['an unnamed column', 'select sum(amount) from {{ref "paid"}}', /the column sum\(amount\) needs a plain name/],
  ['an untyped column', 'select id, null as refund from {{ref "paid"}}', /`refund`[^]*cast\(null as string\)/],
  ['a repeated column', 'select id, amount as ID from {{ref "paid"}}', /`id` already exists[^]*a name of its own/],
  ['a missing key', `${header('key: number')}select * from {{ref "paid"}}`, /`number` cannot be resolved/],
  ['a missing partition column', `${header('partition_by: day')}select * from {{ref "paid"}}`, /`day` cannot be/],
] as const;

test.each(FAULTS)('plan --check finds %s', async (_, sql, message) => {
  const { status, json } = await inSharedSpark(['plan', '--check', '--json'], {
    cwd: project({ 'tables/total': sql }),
  });
  expect({ status, code: json.error.code }).toEqual({ status: 2, code: 'check-failed' });
  expect(`${json.error.message} ${json.error.hint}`).toMatch(message);
  expect(json.error.message).toMatch(/^tables\/total\.sql/);
});

test.each(FAULTS.slice(0, 2))('run finds %s before it reads a row', async (_, sql, message) => {
  const cwd = project({ 'tables/total': sql });
  const { status, json, stderr } = await emrEtl(['run', '--input', 'in', '--json'], { cwd });
  expect(status).toBe(1);
  expect(`${json.error.message} ${json.error.hint}`).toMatch(message);
  expect(json.error.message).toMatch(/^total failed/);
  expect(stderr).not.toContain('paid: failed');
  expect(filesBelow(join(cwd, 'output')).filter((path) => path.includes('/part-'))).toEqual([]);
});

const LOOP = 'select\n{{#each (list 1 2 3)}}\n  {{this}} as {{name "n" this}},\n{{/each}}\n';

test.each([
  ['after a loop', `${LOOP}  amont\nfrom {{ref "paid"}}`, 'tables/total.sql:5'],
  [
    'in a macro',
    `${LOOP}  {{> twice column="amont"}} as b\nfrom {{ref "paid"}}`,
    'macros/twice.sql:3, called from tables/total.sql:5',
  ],
  [
    'in an audit',
    `${header('unique: id\naudits:\n  x: |\n    select 1 from {{ref "paid"}}\n    where amont > 1')}select 1 as id`,
    'tables/total.sql:6',
  ],
  ['in a check', `${header('key: id\nchecks:\n  x: amont > 0')}select * from {{ref "paid"}}`, 'tables/total.sql:4'],
  ['under unique', `${header('unique:\n  - id\n  - amont')}select * from {{ref "paid"}}`, 'tables/total.sql:4'],
])("Spark's error for a wrong name %s has the line that was written", async (_, sql, place) => {
  const cwd = project({ 'tables/total': sql, 'macros/twice': '-- Doubles.\n2\n* {{sql column}}' });
  for (const { json } of [
    await inSharedSpark(['plan', '--check', '--json'], { cwd }),
    await emrEtl(['run', '--input', 'in', '--json'], { cwd }),
  ]) {
    expect(/^(?:.* failed \()?(.*?)\)?: \[UNRESOLVED_COLUMN.*`amont`/.exec(json.error.message)?.[1]).toBe(place);
  }
  expect(filesBelow(join(cwd, 'output')).filter((path) => path.includes('/part-'))).toEqual([]);
});

test('forty models in ten layers are built, each from what was written', async () => {
  const models = { 'staging/paid': 'select 1 as unused' };
  for (let layer = 0; layer < 10; layer++) {
    for (let n = 0; n < 4; n++) {
      const [a, b] = [n, (n + 1) % 4].map((one) => `{{ref "m${layer - 1}_${one}"}}`);
      models[`${layer === 9 ? 'tables' : 'staging'}/m${layer}_${n}`] =
        layer === 0
          ? 'select id, 1 as v from range(100)'
          : `select id, a.v + b.v as v from ${a} a join ${b} b using (id)`;
    }
  }
  const cwd = project(models);
  expect((await inSharedSpark(['run', '--json'], { cwd })).json.state).toBe('published');
  for (const table of ['m9_0', 'm9_1', 'm9_2', 'm9_3'])
    expect(await tableRows(join(cwd, 'output'), table, 'count(*), min(v), max(v)')).toEqual([[100, 512, 512]]);
});
