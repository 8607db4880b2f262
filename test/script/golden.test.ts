import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { packagePath } from '../../driver/common/package-path';
import { compile } from '../../driver/pipeline/compile';
import type { Job, Upstream } from '../../driver/script/job';
import { type StepRequest, renderStep } from '../../driver/script/render-step';
import { renderTemplate } from '../../driver/script/templates';
import { loadJob } from '../../driver/sources/load/prepare-input';
import { header } from '../pipeline/problems';

// Each way of building has its script in golden/, so that a change to the scripts shows in review.
// EMR_ETL_TEST_GOLDEN=write writes them anew.

const { sources, models, audits } = compile({
  'sources.yml': 'sales: { fields: { id: int, total: double, day: date }, required: [id] }',
  'staging/orders.sql': `${header('partition_by: day\ndistinct_on: id\nincremental: { by: file, of: sales }')}select id, total, day, _file from {{source "sales"}}`,
  'tables/days.sql': `${header('key: day\npartition_by: day\nincremental: { by: partition, of: orders }')}select day, sum(total) as total from {{ref "orders"}} group by day`,
  'tables/newest.sql': `${header('key: id\nincremental: { by: latest, of: orders }')}select max_by(total, day) as total, id from {{ref "orders"}} group by id`,
  'tables/current.sql': `${header('key: id\nchanges: { order_by: day, deleted: total = 0 }')}select * from {{source "sales"}}`,
  'tables/versions.sql': `${header('key: id\nchanges: { order_by: day, history: total, full_dumps: true }')}select * from {{ref "orders"}}`,
  'tables/large.sql': `${header('checks: { positive: total > 0 }\nreferences: { id: newest.id }')}select id, total from {{ref "orders"}} where total > 100`,
});

const TYPES = { id: 'int', total: 'double', day: 'date', _file: 'string', _duplicate: 'boolean' };
const COLUMNS = {
  orders: ['id', 'total', 'day'],
  days: ['day', 'total'],
  newest: ['total', 'id'],
  current: ['id', 'total', 'day'],
};
const typed = (names: string[]) => names.map((name) => ({ name, type: TYPES[name] }));
const files = { root: '/lake', files: [{ path: 'a', size: 1 }] };
const rowsOf = (name: string) => ({ ...files, partitionBy: modelOf(name).partitionBy, columns: typed(COLUMNS[name]) });
const modelOf = (name: string) => models.find((model) => model.name === name)!;
const ranges = [{ values: ['2024-05-01'], lowestKey: '1', highestKey: '9' }];

const job = (name: string, mode: Job['mode'], more: Partial<Job> = {}): Job => ({
  model: modelOf(name),
  mode,
  published: mode === 'whole' ? undefined : { ...rowsOf(name), ranges },
  ...more,
});
const by = (column: string, input: string) => ({
  reach: { columns: [column], inputs: [{ name: input, values: [`\`${column}\``] }] },
});
const published = (name: string): Upstream => ({ name, published: rowsOf(name) });
const changedOrders = {
  ...published('orders'),
  built: rowsOf('orders'),
  partial: { columns: ['day'], touched: [['2024-05-02']] },
};
const storedLoads = [{ name: 'load-sales', records: files }];
const sales = { name: 'sales', columns: typed(COLUMNS.orders), fresh: 'load-sales' };
const parts = [{ id: 'one', times: [{ name: 'day', hasNull: false, low: 1714521600000, high: 1714608000000 }] }];
const stored = {
  ...files,
  columns: sales.columns,
  values: ['`id`', '`total`', '`day`'],
  parts,
  removed: ['sales/1.json'],
  affected: ['one'],
};
const load = loadJob({ name: 'load-sales', source: sources[0] }, { direct: [files] });
const suspects = {
  source: 'sales',
  values: '`id`, `total`, `day`',
  arrived: ['a'],
  gone: [['b', null] as const],
  parts: ['one'],
  isInDoubt: false,
};

const pinned = {
  location: '/sales',
  columns: sales.columns,
  options: { path: '/sales', versionAsOf: '7' },
  since: { options: { path: '/sales', versionAsOf: '5' }, where: "`day` = date '2024-05-02'" },
};
const table = loadJob({ name: 'rest-sales', source: { ...sources[0], format: 'delta', pinned } }, { direct: [] });

const WAYS: Record<string, Partial<StepRequest> & { folder?: string }> = {
  load: { loads: [{ ...load, mayRepair: true }], sources: [sales], jobs: [job('orders', 'whole', { proves: true })] },
  moves: { loads: [{ ...load, suspects }], sources: [{ ...sales, stored }] },
  whole: {
    jobs: [job('large', 'whole')],
    upstream: [published('orders'), published('newest')],
    audits: audits.slice(1),
  },
  'tiny-files': {
    jobs: [job('days', 'whole', { hasTinyFiles: true, digests: ['1'] })],
    upstream: [published('orders')],
  },
  'by-file': {
    jobs: [job('orders', 'file', { reach: { columns: ['day'], inputs: [], grown: 'sales' } })],
    sources: [sales],
    storedLoads,
  },
  'by-partition': { jobs: [job('days', 'partition', by('day', 'orders'))], upstream: [changedOrders] },
  'by-partition-of-records': {
    jobs: [job('orders', 'partition', by('day', 'sales'))],
    sources: [{ ...sales, stored }],
    storedLoads,
  },
  'by-partition-of-a-table': {
    loads: [{ ...table, isDone: true }],
    jobs: [job('orders', 'partition', by('day', 'sales'))],
    sources: [{ ...sales, fresh: undefined, rest: table.name, isCompared: true }],
  },
  'by-key': { jobs: [job('newest', 'latest', by('id', 'orders'))], upstream: [changedOrders] },
  'recent-changes': {
    jobs: [job('current', 'recent', by('day', 'sales'))],
    sources: [{ ...sales, stored: { ...stored, affected: [] } }],
    storedLoads,
  },
  history: { jobs: [job('versions', 'whole')], upstream: [published('orders')] },
  'kept-rows': {
    storedLoads,
    sources: [sales],
    jobs: [
      job('orders', 'whole', {
        kept: { ...rowsOf('orders'), columns: typed(Object.keys(TYPES)), gone: ['a'], present: ['b'] },
      }),
    ],
  },
  'time-zone': {
    jobs: [job('large', 'whole')],
    upstream: [published('orders')],
    scale: { bytes: 1e6, cores: 2, spark: { 'spark.sql.session.timeZone': 'Europe/Oslo' } },
  },
  'large-on-s3': {
    jobs: [job('days', 'whole')],
    upstream: [published('orders')],
    folder: 's3://lake/step',
    scale: { bytes: 1e11, cores: 8, remote: true, spark: {} },
  },
};

const golden = (...file: string[]) => packagePath('test', 'script', 'golden', ...file);

test.each(Object.entries(WAYS))('the step for %s is the one in golden/', (way, { folder = '/step', ...request }) => {
  const { document, scripts } = renderStep({ scale: { bytes: 1e6, cores: 2, spark: {} }, ...request }, folder, folder);
  const schedule = document.schedule.map(
    ({ script, sections, after }, index) =>
      `-- ${index}. ${script}: ${sections.join(', ')}; after [${after.join(', ')}]\n`,
  );
  const sql = [
    schedule.join(''),
    renderTemplate('settings', { properties: document.settings }),
    ...[...scripts].map(([name, text]) => `-- ${name}.sql\n${text}`),
  ].join('\n');
  if (process.env.EMR_ETL_TEST_GOLDEN === 'write') writeFileSync(golden(`${way}.sql`), sql);
  expect(sql).toBe(readFileSync(golden(`${way}.sql`), 'utf8'));
});

test('golden/ holds no other script', () => {
  expect(readdirSync(golden()).sort()).toEqual(
    Object.keys(WAYS)
      .map((way) => `${way}.sql`)
      .sort(),
  );
});
