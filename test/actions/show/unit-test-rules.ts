import { temporaryFolders, writeFiles } from '../../support/files';
import { startWatching } from '../../support/watching';

export const SHOP = {
  'spark-sql/sources.yml': `orders:
  fields:
    id: bigint
    code: string
    shop: string
    total: decimal(8,2)
    at: epoch_seconds
    items: array<struct<sku:string,n:int>>
    tags: map<string,double>
    extra: json
`,
  'spark-sql/vars.yml': 'least: 0\nshops: [a]\n',
  'spark-sql/staging/clean.sql': `/* ---
partition_by: [shop]
distinct_on: [id]
incremental: { by: file, of: orders }
--- */
select id, code, shop, total, _file from {{source "orders"}}`,
  'spark-sql/tables/raw.sql': 'select * from {{source "orders"}}',
  'spark-sql/tables/totals.sql': `select code, sum(total) as total, typeof(first(total)) as type
from {{ref "clean"}}
where total >= {{var "least"}} and shop in ({{#each (var "shops") as |shop|}}{{shop}}, {{/each}}'')
group by code`,
};

const ORDERS = `given:
  clean:
    - &usual { code: 007, shop: a, total: 0.10 }
    - { <<: *usual, total: 0.20 }
    - { <<: *usual, code: b, shop: b }`;

/** What `test` does with Spark, in one Spark. */
export function describeUnitTests(setUp: () => Promise<NodeJS.ProcessEnv>) {
  const cwd = writeFiles(temporaryFolders()(), {
    ...SHOP,
    'spark-sql/tests/one.yml': `model: totals\n${ORDERS}\nexpect: [{ code: 007, total: 0.3, type: 'decimal(8,2)' }]`,
  });
  let watching: ReturnType<typeof startWatching>;
  let first: unknown;
  const save = (text: string) => watching.save('tests/one.yml', text);
  beforeAll(async () => {
    watching = startWatching(['test'], { cwd, env: await setUp() });
    first = await watching.next();
  });
  afterAll(() => watching.stop());

  test("a given ref has its model's types, and text stays as it was written", () => {
    const passed = { name: 'one', model: 'totals', place: 'tests/one.yml:1', status: 'passed' };
    expect(first).toEqual({ ok: true, tests: [{ ...passed, missing: [], unexpected: [] }] });
  });

  test('rows that are missing or unexpected are given, as often as they differ', async () => {
    const vars = 'vars: { least: 0.05, shops: [a, b], lest: 1 }';
    const result = await save(`model: totals\n${vars}\n${ORDERS}\nexpect: [{ total: 0.3 }, { total: 0.3 }, {}]`);
    expect(result).toMatchObject({ ok: false, error: { code: 'tests-failed', message: '1 of 1 test failed: one.' } });
    expect(result.tests[0].missing).toEqual([{ total: '0.30' }, { total: null }]);
    expect(result.tests[0].unexpected).toEqual([{ total: '0.10' }]);
    expect(result.warnings).toEqual([expect.stringMatching(/^tests\/one.yml:2: the var lest is unused.*"least"/)]);
  });

  test('the header acts on the rows: a duplicate counts once, and an empty partition is null', async () => {
    const result = await save(`model: clean
given:
  orders:
    - { id: 1, shop: '', code: second, _file: a.json }
    - { id: 1, shop: '', code: "first'; --\${x}\\n", _file: b.json }
expect: []`);
    expect(result.tests[0].unexpected).toEqual([{ id: 1, code: "first'; --${x}\n", shop: null, total: null }]);
  });

  test('nested values and long numbers come through whole', async () => {
    const result = await save(`model: raw
given:
  orders:
    - { id: 1, tags: { a: 1, b: 2 } }
    - { id: 9007199254740993, at: 1.5, items: [{ sku: 01 }, null], tags: { b: 1, a: .nan }, extra: { n: [1.0, "2"] } }
expect:
  - { id: 1, tags: { b: 2.0, a: 1 } }
  - { id: 9007199254740992, at: 1970-01-01T00:00:01.5Z, items: [], tags: {}, extra: x }`);
    expect(result.tests[0].missing).toMatchObject([{ id: '9007199254740992', items: [], tags: {} }]);
    expect(result.tests[0].unexpected).toEqual([
      {
        id: '9007199254740993',
        at: '1970-01-01T00:00:01.5Z',
        items: [{ sku: '01', n: null }, null],
        tags: { a: 'NaN', b: 1 },
        extra: '{"n":[1.0,"2"]}',
      },
    ]);
  });

  test('each wrong column and value is named, with its line', async () => {
    const { error } = await save(`model: clean
given:
  orders:
    - { cod: a, tags: 1 }
    - { id: many, total: 0.125 }
    - items: [{ sku: a }, { skew: b }]
      at: 2023-02-29
expect:
  - { _file: a.json }`);
    expect(error.code).toBe('bad-test');
    expect(error.message.split('\n  ').slice(1)).toEqual([
      'tests/one.yml:4: in orders, there is no column "cod". The nearest is "code".',
      'tests/one.yml:4: in orders, tags has the type map<string,double>, which cannot hold 1. Write it like { a: 1 }.',
      'tests/one.yml:5: in orders, id has the type bigint, which cannot hold "many".',
      'tests/one.yml:5: in orders, total has the type decimal(8,2), which cannot hold 0.125.',
      'tests/one.yml:6: in orders, there is no field "skew". The nearest is "sku".',
      'tests/one.yml:7: in orders, at has the type timestamp, which cannot hold "2023-02-29". Write it like 2024-05-31T18:00:00Z.',
      expect.stringContaining('tests/one.yml:9: in clean, there is no column "_file".'),
    ]);
  });

  test("a model that Spark refuses fails its own tests, at the model's line, until it is saved again", async () => {
    const statuses = ({ tests }: { tests: { status: string }[] }) => tests.map(({ status }) => status);
    const both = await save('- { model: totals, expect: [] }\n- { model: clean, expect: [] }');
    expect(statuses(both)).toEqual(['passed', 'passed']);
    const broken = await watching.save('tables/totals.sql', 'select code,\n  totl\nfrom {{ref "clean"}}');
    expect(statuses(broken)).toEqual(['error', 'passed']);
    expect(broken.tests[0].error.code).toBe('model-failed');
    expect(broken.tests[0].error.message).toMatch(/^totals failed \(tables\/totals.sql:2\): .*`totl`/);
    expect(statuses(await watching.save('tables/totals.sql', 'select 1 as one'))).toEqual(['failed', 'passed']);
  });

  test('a model is tested again when its Python function is saved', async () => {
    const python = (body: string) => `from pyspark.sql.functions import udf\nkeep = udf(lambda: ${body}, 'boolean')`;
    await watching.save('tables/totals.sql', 'select 1 as one where keep()');
    expect((await watching.save('functions/keep.py', python('False'))).ok).toBe(true);
    expect((await watching.save('functions/keep.py', python('True'))).tests[0].unexpected).toEqual([{ one: 1 }]);
  });
}
