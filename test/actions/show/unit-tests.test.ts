import { loadSettings, test as runTests } from '../../../driver';
import { scalarLiteral } from '../../../driver/script/rows/scalar-literal';
import { temporaryFolders, writeFiles } from '../../support/files';
import { SHOP, describeUnitTests } from './unit-test-rules';

describe('test --watch', () => describeUnitTests(() => Promise.resolve({})));

describe('before Spark starts', () => {
  const newFolder = temporaryFolders();
  const run = async (files: Record<string, string>, names?: string[]) =>
    runTests(await loadSettings({ cwd: writeFiles(newFolder(), { ...SHOP, ...files }), env: {} }), { names });

  test.each([
    ['model: totals\nexpect: []\ngivn: {}', 'a.yml:3: there is no key "givn". The nearest is "given".'],
    ['expect: []\nmodel: total', 'a.yml:2: there is no model "total". The nearest is "totals".'],
    [
      '- model: totals\n  expect: []\n- model: totals\n  expect: []\n  given:\n    claen: []',
      'a.yml:6: in tables/totals.sql there is no ref or source "claen". The nearest is "clean".',
    ],
    ['model: totals', 'a.yml:1: expect: must be a list of rows'],
    ['model: totals\nexpect:\n  - 1', 'a.yml:3: expect.0: must be a row'],
    ['model: totals\nexpect: &all [{ code: *all }]', 'a.yml: an alias stands within the value that it names.'],
    [
      '- { name: b, model: totals, expect: [] }\n- { name: b, model: clean, expect: [] }',
      'a.yml:2: the test at tests/a.yml:1 is also named "b".',
    ],
    ['model: totals\nvars: { least: few }\nexpect: []', 'With the vars at tests/a.yml:2'],
  ])('%j is refused', async (text, message) => {
    const refusal = { kind: 'usage', message: expect.stringContaining(message) };
    await expect(run({ 'spark-sql/tests/a.yml': text })).rejects.toMatchObject(refusal);
  });

  test('a test of a model whose source declares no fields is an error', async () => {
    const { tests } = await run({
      'spark-sql/sources.yml': 'orders: { format: parquet }',
      'spark-sql/tests/a.yml': 'model: raw\nexpect: []',
    });
    expect(tests).toMatchObject([{ status: 'error', error: { code: 'no-fields' } }]);
  });

  test('having no test to run is an error', async () => {
    await expect(run({})).rejects.toMatchObject({ code: 'no-tests' });
    await expect(run({ 'spark-sql/tests/a.yml': 'model: totals\nexpect: []' }, ['total'])).rejects.toMatchObject({
      code: 'unknown-test',
      message: expect.stringContaining('The nearest is "totals".'),
    });
  });
});

test.each([
  ['tinyint', ['127', '-128', '+2.0', '007', '0'], ['128', '1.5', '', '.', '1e2', '0x1']],
  ['decimal(4,2)', ['99.99', '-.5', '0099.500'], ['100', '0.001', '-']],
  ['double', ['1e-3', '.5', 'NaN', '-.inf'], ['one', '1,5']],
  ['boolean', ['true', 'FALSE'], ['yes', '1']],
  ['date', ['2024-02-29'], ['2023-02-29', '2024-02-29T10:00:00', '2024']],
  ['timestamp', ['2024-02-29', '2024-02-29 10:00', '2024-02-29T10:00:00.123456+02:00'], ['2024-02-29T24:00', '1']],
  ['timestamp_ntz', ['2024-02-29T10:00:00'], ['2024-02-29T10:00:00Z']],
])('a value for %s is taken only if nothing of it is lost', (type, good, bad) => {
  expect([...good, ...bad].filter((text) => scalarLiteral(text, type))).toEqual(good);
});
