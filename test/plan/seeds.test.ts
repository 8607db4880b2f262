import { cpSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, loadSettings, plan } from '../../driver';
import { selectModels } from '../../driver/plan/sources/list-sources';
import { temporaryFolders, writeFiles } from '../support/files';
import { recordAsBuilt } from './recorded-lake';

const newFolder = temporaryFolders();
const project = (files: Record<string, string> = {}) =>
  writeFiles(newFolder(), {
    'spark-sql/seeds/geo/countries.csv': 'code,Dial Code,people,\nNO,047,5,\nNA,264,3,\n',
    'spark-sql/seeds/rates.csv': 'rate\n1.5\n',
    'spark-sql/tables/places.sql': 'select * from {{source "countries"}}',
    'spark-sql/tables/prices.sql': 'select * from {{source "rates"}}',
    ...files,
  });
const countriesIn = async (cwd: string) =>
  (await selectModels(join(cwd, 'spark-sql'), {}, undefined, {})).pipeline.sources.find(
    ({ name }) => name === 'countries',
  );

test('a seed needs no declaration, and a declaration needs only what differs', async () => {
  expect(await countriesIn(project())).toMatchObject({
    format: 'csv',
    fields: [
      { name: 'code', type: 'string' },
      { name: 'dial_code', type: 'string', aliases: ['Dial Code'] },
      { name: 'people', type: 'bigint' },
    ],
  });
  const declared = (text: string) => countriesIn(project({ 'spark-sql/sources.yml': `countries: ${text}` }));
  expect(await declared('{ fields: { people: int } }')).toMatchObject({ format: 'csv', fields: [{ type: 'int' }] });
  expect(await declared("{ null_values: ['047'], required: [code] }")).toMatchObject({
    required: ['code'],
    fields: [{ type: 'string' }, { type: 'bigint' }, { type: 'bigint' }],
  });
});

test.each([
  [{ 'spark-sql/seeds/countries.csv': 'a\n1' }, 'bad-seed', 'seeds/countries.csv has the same name'],
  [{ 'spark-sql/seeds/My Rates.csv': 'a\n1' }, 'bad-seed', "seeds/My Rates.csv: a seed's name"],
  [{ 'spark-sql/seeds/rates.csv': 'a,a\n1,2' }, 'bad-seed', 'columns named a'],
  [{ 'spark-sql/seeds/rates.csv': 'rate\n' }, 'bad-seed', 'no rows'],
  [{ 'spark-sql/seeds/rates.csv': 'version https://git-lfs.github.com/spec/v1\noid 1\n' }, 'bad-seed', 'git lfs pull'],
  [{ 'spark-sql/sources.yml': 'rates:\n  format: json' }, 'bad-pipeline', 'sources.yml:2: rates.format: must be csv'],
])('%j is refused', async (files, code, message) => {
  await expect(countriesIn(project(files))).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
});

test('a seed goes by its content, wherever it lies and whenever it was written', async () => {
  const first = project();
  const output = join(first, 'output');
  await recordAsBuilt(await loadSettings({ cwd: first, output }), ['code']);
  const cwd = newFolder();
  cpSync(join(first, 'spark-sql'), join(cwd, 'spark-sql'), { recursive: true });
  renameSync(join(cwd, 'spark-sql/seeds/geo'), join(cwd, 'spark-sql/seeds/world'));
  const planned = async (options?: BuildOptions) => plan(await loadSettings({ cwd, output }), options);
  expect((await planned()).state).toBe('up-to-date');

  writeFiles(cwd, { 'spark-sql/seeds/rates.csv': 'rate\n2.5\n', 'other.csv': 'rate\n3.5\n' });
  expect((await planned()).models).toMatchObject({
    places: { build: false },
    prices: { build: true, reason: 'rates has 1 changed file' },
  });
  const sources = { rates: join(cwd, 'other.csv') };
  await expect(planned({ sources })).rejects.toMatchObject({ code: 'other-input' });
  expect((await planned({ sources, fullRefresh: true })).inputs.rates?.location).toBe(sources.rates);
});

test('a source that is declared in full stays with the input that has it', async () => {
  const cwd = project({
    'spark-sql/sources.yml': 'rates: { format: csv, fields: { rate: double } }',
    'with/rates.csv': 'rate\n9\n',
    'without/other.csv': 'a\n1\n',
  });
  const readFrom = async (input: string) => {
    const warnings: string[] = [];
    const onEvent = (event) => void (event.type === 'warning' && warnings.push(event.message));
    const { inputs } = await plan(await loadSettings({ cwd, input }), { onEvent });
    return [inputs.rates?.location.slice(cwd.length + 1), ...warnings];
  };
  expect(await readFrom('with')).toEqual(['with/rates.csv', expect.stringContaining('not from the seed')]);
  expect(await readFrom('without')).toEqual(['spark-sql/seeds/rates.csv']);
});
