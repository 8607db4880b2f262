import { header } from '../pipeline/problems';
import { emrEtl } from '../support/cli';
import { temporaryFolders, writeFiles } from '../support/files';
import { startSparkOnEmr } from '../support/spark-on-emr';

const cwd = temporaryFolders()();
let aws: Awaited<ReturnType<typeof startSparkOnEmr>>;
beforeAll(async () => (aws = await startSparkOnEmr()));
afterAll(() => aws.stop());

const etl = async (...args: string[]) =>
  (await emrEtl([...args, '--output', 's3://lake/shop', '--poll-interval', '1', '--json'], { cwd, env: aws.env })).json;
const steps = async () => (await etl('status')).steps.map(({ models }) => models.join() || 'audits');

test('on a cluster the audits are a last step, and a mended model is built without the others', async () => {
  writeFiles(cwd, {
    'spark-sql/tables/orders.sql': `${header('references: { customer: customers.id }')}select 2 as customer`,
    'spark-sql/tables/customers.sql': 'select 1 as id',
  });
  expect(await etl('submit')).toMatchObject({ state: 'failed', error: { code: 'audit-failed' } });
  expect((await etl('status')).tables).toEqual({});
  expect(await steps()).toEqual(['customers', 'orders', 'audits']);

  writeFiles(cwd, { 'spark-sql/tables/customers.sql': 'select 2 as id' });
  expect(await etl('submit')).toMatchObject({ state: 'published', tables: { orders: { rows: 1 } } });
  expect(await steps()).toEqual(['customers', 'audits']);
  expect((await etl('submit')).state).toBe('up-to-date');
});
