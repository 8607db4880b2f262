import { join } from 'node:path';
import { header } from '../pipeline/problems';
import { tableRows } from '../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../support/files';
import type { sharedSpark } from '../support/shared-spark';

const EV = '{{source "ev"}}';
const AT_ROW = 'the function failed at a row.\n  > ';
const IMPORT = 'from pyspark.sql.functions import udf\n';
const python = (name: string, text: string) => ({ [`spark-sql/functions/${name}.py`]: IMPORT + text });
const events = (...ids: number[]) => jsonLines(ids.map((id) => ({ id, day: id % 2, at: '2024-07-01T10:00:00Z' })));
const SOURCES = { 'spark-sql/sources.yml': 'ev: { fields: { id: int, day: int, at: timestamp } }' };

/** What the files of `functions/` do, in the Spark of another suite. */
export function functionRules(spark: ReturnType<typeof sharedSpark>) {
  const folder = temporaryFolders();
  // Spark starts in this zone, and a function must not see it.
  process.env.TZ = 'Asia/Tokyo';

  test('functions serve selects, macros, checks and audits, and an edit rebuilds only what calls them', async () => {
    const scale = (by: number) =>
      python('scale', `print("loading", end="")\nBY = ${by}\n@udf("int")\ndef scale(n):\n  print(n)\n  return n * BY`);
    const isBig = (from: number) => python('is_big', `is_big = udf(lambda n: n >= ${from}, "boolean")`);
    const cwd = writeFiles(folder(), {
      ...SOURCES,
      ...scale(10),
      ...isBig(1000),
      ...python('clock', 'import time\nclock = udf(lambda at: f"{at} {time.tzname[0]}")'),
      'spark-sql/macros/scaled.sql': 'SCALE (id)',
      'spark-sql/tables/rows.sql': `${header('checks: { grows: scale(n) > n }')}select {{> scaled}} as n from ${EV}`,
      'spark-sql/tables/sums.sql': `${header('partition_by: day')}select day, sum(scale(id)) as n from ${EV} where scale(id) > 0 group by day`,
      'spark-sql/tables/other.sql': `${header(`audits: { big: 'select * from {{ref "rows"}} where is_big(n)' }`)}select distinct clock(at) as seen from ${EV}`,
      'input/ev/1.json': events(1, 2),
    });
    const rows = (table: string, column = 'n') =>
      tableRows(join(cwd, 'output'), table, column).then((all) => all.flat());
    const modes = async () => Object.values((await spark.plan(cwd)).models).map(({ mode }) => mode);
    expect((await spark.run(cwd)).error).toBeUndefined();
    expect(await rows('other', 'seen')).toEqual(['2024-07-01 10:00:00 UTC']);

    writeFiles(cwd, { 'input/ev/2.json': events(3) });
    expect(await modes()).toEqual(['whole', 'file', 'partition']);
    await spark.run(cwd);
    expect([await rows('rows'), await rows('sums')]).toEqual([
      [10, 20, 30],
      [20, 40],
    ]);

    writeFiles(cwd, scale(100));
    expect((await spark.run(cwd)).tables).toMatchObject({ other: { built: false } });
    expect([await rows('rows'), await rows('sums')]).toEqual([
      [100, 200, 300],
      [200, 400],
    ]);
    writeFiles(cwd, isBig(300));
    expect((await spark.run(cwd)).error?.message).toContain('the audit big finds 1 row');
  });

  test('a value of any type comes back from a function as it went in', async () => {
    const value = `struct(1y, 1s, 1, 1l, 1f, 1d, 1.5, true, 'é', x'41', date '2024-02-29', timestamp '2024-02-29 10:00:00',
      timestamp_ntz '2024-02-29 10:00:00', array(1, null), map('a', struct(1)))`;
    const type =
      'tinyint smallint int bigint float double decimal(2,1) boolean string binary date timestamp timestamp_ntz array<int> map<string,struct<col1:int>>'
        .split(' ')
        .map((one, at) => `col${at + 1} ${one}`);
    const cwd = writeFiles(folder(), {
      ...python('same', `same = udf(lambda value: value, "${type.join()}")`),
      'spark-sql/tables/m.sql': `select to_json(v) as sent, to_json(same(v)) as back from (select ${value} as v)`,
    });
    expect((await spark.run(cwd, { input: undefined })).error).toBeUndefined();
    expect(await tableRows(join(cwd, 'output'), 'm', 'sent = back')).toEqual([[true]]);
  });

  test('nothing is proved of a function that is not deterministic, nor of a column that one gives', async () => {
    const cwd = writeFiles(folder(), {
      ...SOURCES,
      ...python('dice', 'import random\ndice = udf(lambda: random.random(), "double").asNondeterministic()'),
      ...python('same', 'same = udf(lambda n: n, "int")'),
      'spark-sql/tables/a.sql': `select id, dice() as n from ${EV}`,
      'spark-sql/tables/b.sql': `${header('partition_by: day')}select day from ${EV} where id > (select dice())`,
      'spark-sql/tables/c.sql': `${header('partition_by: day')}select same(day) as day, count(*) as n from ${EV} group by 1`,
    });
    const { verdicts = {} } = await spark.plan(cwd, { check: true, input: undefined });
    expect(Object.values(verdicts).map(([verdict]) => verdict?.obstacle)).toEqual([
      expect.stringContaining('differs from run to run'),
      expect.stringContaining('differs from run to run'),
      '`day` is not traced through a Python function',
    ]);
  });

  test.each([
    [
      'f',
      'def half(n):\n  return 1 // (n - 1)\nf = udf(lambda n: half(n), "int")',
      `f.py:3): ${AT_ROW}ZeroDivisionError`,
    ],
    ['f', 'import json\nf = udf(lambda n: json.loads("{"))', `f.py:3): ${AT_ROW}json.decoder.JSONDecodeError`],
    ['f', '\ndef f(:', 'f.py:3): SyntaxError'],
    ['f', 'import nope', "f.py:2): ModuleNotFoundError: No module named 'nope'"],
    ['f', 'raise SystemExit(3)', 'f.py:2): SystemExit: 3'],
    ['f', 'def f(n):\n  return n', 'f.py): it must define f with'],
    ['f', 'import threading\nL = threading.Lock()\nf = udf(lambda n: str(L))', 'f.py): Could not serialize'],
    ['f', 'f = udf(lambda: "")', `f.py): ${AT_ROW}<lambda>() takes 0 positional arguments`],
    ['f', 'f = udf(lambda n: n, "double")', `f.py): ${AT_ROW}it returned 1, which is not of its type double.`],
    ['f', 'f = udf(lambda n: [n << 40], "array<int>")', `f.py): ${AT_ROW}it returned [1099511627776], which`],
    ['f', 'f = udf(lambda n: [n])', `f.py): ${AT_ROW}it returned [1], which is not of its type string.`],
    ['f', 'f = udf(lambda n: {"b": n}, "struct<a:int>")', `f.py): ${AT_ROW}it returned {'b': 1}, which`],
    ['f', 'f = udf(str, "innt")', 'f.py:2): pyspark.errors.exceptions.captured.ParseException: ['],
    ['upper', 'upper = udf(str)', 'upper.py): Spark has a function upper of its own.'],
  ])('functions/%s.py with %j fails at its place', async (name, text, message) => {
    const cwd = writeFiles(folder(), {
      ...python(name, text),
      'spark-sql/tables/m.sql': `select ${name}(1) as n`,
    });
    expect((await spark.run(cwd, { input: undefined })).error?.message).toContain(`m failed (functions/${message}`);
  });
}
