import { cpSync, rmSync } from 'node:fs';
import { emrEtl } from '../support/cli';
import { tableRows } from '../support/duckdb';
import { temporaryFolders, writeFiles } from '../support/files';
import { startSparkOnEmr } from '../support/spark-on-emr';

const folder = temporaryFolders();
let aws: Awaited<ReturnType<typeof startSparkOnEmr>>;
beforeAll(async () => (aws = await startSparkOnEmr()));
afterAll(() => aws.stop());

const etl = (...args: string[]) =>
  emrEtl([...args, '--output', 's3://lake/seeded', '--poll-interval', '1', '--json'], { env: aws.env });

test('seeds reach the cluster with no input, even once the checkout is gone, and a fresh one rebuilds nothing', async () => {
  const checkout = writeFiles(folder(), {
    'seeds/countries.csv': '\ufeffcode,Dial Code\r\nNO,047\r\nNA,264\r\n',
    'seeds/shop/rates.csv': 'code,rate\nNO,1.50\nNA,0.25\n',
    'staging/places.sql': 'select * from {{source "countries"}}',
    // Its step is prepared only after the first has ended.
    'tables/prices.sql': 'select * from {{ref "places"}} join {{source "rates"}} using (code)',
  });
  const clone = folder();
  cpSync(checkout, clone, { recursive: true });
  expect((await etl('submit', '--pipeline', checkout, '--timeout', '3s')).json.state).toBe('detached');
  rmSync(checkout, { recursive: true });

  expect((await etl('attach')).json).toMatchObject({ state: 'published', rejected: 0 });
  expect(await tableRows(await aws.download('seeded/', folder()), 'prices', 'code, dial_code, rate::varchar')).toEqual([
    ['NA', '264', '0.25'],
    ['NO', '047', '1.50'],
  ]);
  expect((await etl('submit', '--pipeline', clone)).json.state).toBe('up-to-date');
});
