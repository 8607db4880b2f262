import { existsSync, readFileSync, readdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { readLake } from '../../driver/analysis/read-lake';
import { queryCommand } from '../../driver/cli/commands/query';
import { createContext } from '../../driver/common/context';
import { FolderStorage } from '../../driver/storage/folder-storage';
import { emrEtl } from '../support/cli';
import { temporaryFolders, writeFiles } from '../support/files';
import { invoke, writeLake } from './small-lake';

const scratch = temporaryFolders();
const lake = join(scratch(), `it's "a" [lake]*? {x,y} 50%`, 'id=9', 'shelf=wrong');
const run = async (sql, flags = {}, output = lake) =>
  (await invoke(queryCommand, { sql, ...flags }, { output })).printed;
const rows = async (sql, output = lake) => JSON.parse(await run(sql, { json: true }, output));
const numbers = { columns: { n: 'int' }, files: { 'part-00000.parquet': 'select 1 n' } };

beforeAll(async () => {
  await writeLake(lake, {
    books: {
      columns: { id: 'bigint', year: 'int', shelf: 'string' },
      partitionBy: ['year', 'shelf'],
      files: {
        'year=2001/shelf=007/part-00000.parquet': 'select 1 id',
        'year=2001/shelf=a%2Fb%3Dc%25 +é/part-00000.parquet': 'select 2 id',
        'year=2002/shelf=NULL/part-00000.parquet': 'select 3 id',
        'year=__HIVE_DEFAULT_PARTITION__/shelf=__HIVE_DEFAULT_PARTITION__/part-00000.parquet': 'select 4 id',
      },
    },
    visits: {
      columns: { filename: 'string', at: 'timestamp' },
      partitionBy: ['at'],
      files: { 'at=2018-11-01 23%3A30%3A00.5/part-00000.parquet': `select 'mine' filename` },
    },
    order: {
      columns: {
        price: 'decimal(10,2)',
        tags: 'array<string>',
        counts: 'map<string,array<int>>',
        place: 'struct<x y:double,`a,b`:struct<at:timestamp>>',
        raw: 'binary',
      },
      files: {},
    },
    lost: numbers,
  });
  rmSync(join(lake, 'lost'), { recursive: true });
  writeFiles(lake, { 'books/year=2001/shelf=007/stray.parquet': 'not in the manifest' });
});

describe('tables', () => {
  test("have the manifest's files and types, whatever the lake's path holds", async () => {
    expect(await rows('from books order by id')).toEqual([
      { id: 1, year: 2001, shelf: '007' },
      { id: 2, year: 2001, shelf: 'a/b=c% +é' },
      { id: 3, year: 2002, shelf: 'NULL' },
      { id: 4, year: null, shelf: null },
    ]);
    expect(await rows('select distinct typeof(id) t from MAIN.Books')).toEqual([{ t: 'BIGINT' }]);
  });

  test('are in UTC, and may have a column named filename', async () => {
    expect(await rows('select *, hour("at") h from visits')).toEqual([
      { filename: 'mine', at: '2018-11-01T23:30:00.5Z', h: 23 },
    ]);
  });

  test('have intervals, which Spark stores as bare numbers', async () => {
    const output = scratch();
    const columns = {
      took: 'interval day to second',
      term: 'interval year to month',
      laps: 'array<struct<n:int,splits:array<interval minute>>>',
      fees: 'map<interval day,interval month>',
      late: 'interval day to minute',
    };
    const files = {
      'late=INTERVAL %27-2 03%3A04%27 DAY TO MINUTE/a.parquet': `select 300000000::bigint took, 14 term,
        [{ n: 1, splits: [60000000::bigint, null] }, null] laps, map { 172800000000: -1 } fees`,
      'late=__HIVE_DEFAULT_PARTITION__/a.parquet': `select 172800000001 took, null::int term,
        null::struct(n int, splits bigint[])[] laps, null::map(bigint, int) fees`,
    };
    await writeLake(output, { t: { columns, partitionBy: ['late'], files } });
    expect(await rows('from t order by took', output)).toEqual([
      {
        took: '00:05:00',
        term: '1 year 2 months',
        laps: [{ n: 1, splits: ['00:01:00', null] }, null],
        fees: { '2 days': '-1 month' },
        late: '-2 days -03:04:00',
      },
      { took: '2 days 00:00:00.000001', term: null, laps: null, fees: null, late: null },
    ]);
    const short = 'select took, term from t where took = interval 5 minute';
    expect(await run(short, { csv: true }, output)).toBe('took,term\n00:05:00,1 year 2 months');
    expect(await run(short, {}, output)).toMatch(/00:05:00 +1 year 2 months/);
    expect((await rows('describe t', output))[2].column_type).toBe('STRUCT(n INTEGER, splits INTERVAL[])[]');
  });

  test('may be empty', async () => {
    expect(await rows('from "order"')).toEqual([]);
    expect(await run('from "order"', { csv: true })).toBe('price,tags,counts,place,raw');
    expect((await rows('describe "order"')).map((column) => column.column_type)).toEqual([
      'DECIMAL(10,2)',
      'VARCHAR[]',
      'MAP(VARCHAR, INTEGER[])',
      'STRUCT("x y" DOUBLE, "a,b" STRUCT("at" TIMESTAMP WITH TIME ZONE))',
      'BLOB',
    ]);
  });

  test('are read only when the query reads them', async () => {
    expect(await rows(`with lost as (select 'lost' n) from lost -- from lost`)).toEqual([{ n: 'lost' }]);
    expect(await rows('describe lost')).toMatchObject([{ column_name: 'n' }]);
    expect((await rows('show tables')).map(({ name }) => name)).toEqual(['books', 'lost', 'order', 'visits']);
    await expect(run('with lost as (from lost) from lost')).rejects.toMatchObject({ code: 'lake-changed' });
  });

  test.each([
    'select (select max(id) from books) n;',
    'with books as (select max(id) n from books) from books',
    'with recursive r as (select min(id) n from books union all select n + 3 from r where n < 2) select max(n) n from r',
    'select count(*) n from range(9) where range in (select id from books)',
    'select count n from (summarize books) limit 1',
  ])('are found in: %s', async (sql) => expect(await rows(sql)).toEqual([{ n: 4 }]));

  test('skip the partitions that a filter rules out', async () => {
    const output = scratch();
    const files = { 'p=1/a.parquet': 'select 1 n', 'p=2/a.parquet': 'select 2 n' };
    await writeLake(output, { t: { columns: { n: 'int', p: 'int' }, partitionBy: ['p'], files } });
    writeFiles(output, { 't/p=2/a.parquet': 'damaged' });
    expect(await rows('from t where p = 1', output)).toEqual([{ n: 1, p: 1 }]);
    await expect(rows('from t', output)).rejects.toMatchObject({ code: 'lake-changed' });
  });

  test('may be behind links', async () => {
    const [real, elsewhere] = [scratch(), scratch()];
    await writeLake(real, { numbers });
    renameSync(join(real, 'numbers'), join(elsewhere, 'numbers'));
    symlinkSync(join(elsewhere, 'numbers'), join(real, 'numbers'));
    symlinkSync(real, join(elsewhere, 'link'));
    expect(await rows('from numbers', join(elsewhere, 'link'))).toEqual([{ n: 1 }]);
  });
});

describe('a query cannot write', () => {
  const folder = scratch();
  test.each([
    `copy books to '${folder}/copy.csv'`,
    `attach '${folder}/other.db'`,
    `export database '${folder}/export'`,
    `select 1; copy books to '${folder}/copy.csv'`,
    `explain analyze copy books to '${folder}/copy.csv'`,
    `from enable_logging(storage = 'file', storage_path = '${folder}/log')`,
    `from read_text('${folder}/notes.txt')`,
    `from query('select 1')`,
    `install '${folder}/none.duckdb_extension'`,
    'set threads = 1',
    'delete from books',
    'drop view books',
  ])('statement %#', async (sql) => {
    await expect(run(sql)).rejects.toMatchObject({ code: 'read-only', kind: 'usage' });
    expect(readdirSync(folder)).toEqual([]);
  });

  test('or have DuckDB fetch an extension, or spill into the working directory', async () => {
    const names = `'autoinstall_known_extensions', 'autoload_known_extensions', 'enable_external_access'`;
    expect(await rows(`select distinct value from duckdb_settings() where name in (${names})`)).toEqual([
      { value: 'false' },
    ]);
    const [{ spill }] = await rows(`select current_setting('temp_directory') spill`);
    expect(spill).toMatch(/emr-etl-query-/);
    expect(existsSync(spill)).toBe(false);
  });
});

describe('output', () => {
  test('JSON keeps every digit', async () => {
    const sql = `select 9007199254740993 big, 2::hugeint small, -0.10 cents, 12345678901234567890.123 wide, 0.1::float f,
      'nan'::double nan, {'ids': [9007199254740993], 'm': map {1: date '2018-11-01'}} nested, 1 __proto__`;
    expect(await run(sql, { json: true })).toBe(
      '[\n  {"big":9007199254740993,"small":2,"cents":-0.10,"wide":12345678901234567890.123,"f":0.1,"nan":"NaN",' +
        '"nested":{"ids":[9007199254740993],"m":{"1":"2018-11-01"}},"__proto__":1}\n]',
    );
  });

  test('a repeated column name loses no value', async () => {
    expect(Object.values((await rows('select 1 a, 2 a, 3 a_1'))[0])).toEqual([1, 2, 3]);
    expect(await rows('select 1 a, 2 a')).toEqual([{ a: 1, a_1: 2 }]);
  });

  test('CSV defuses formulas and leaves numbers alone', async () => {
    const sql = `select '=1+1' "@a", '-2+3' b, -5 c, -0.5 d, '-7' e, ' +x' f, 'x;=1' g, 'say "a,b"' h, '' i, null j`;
    expect(await run(sql, { csv: true })).toBe(
      `'@a,b,c,d,e,f,g,h,i,j\n'=1+1,'-2+3,-5,-0.5,-7,' +x,"x;=1","say ""a,b""","",`,
    );
  });

  test('the table is aligned on screen, and shows control characters', async () => {
    const sql = `from (values ('東京', 5), (chr(27) || '[2J' || chr(10) || chr(155), 1200), (null, null)) t (name, n)`;
    expect((await run(sql)).split('\n')).toEqual([
      'name                  n',
      '東京                  5',
      '\\u001b[2J\\n\\u009b  1200',
      'NULL               NULL',
      '',
      '3 rows',
    ]);
  });

  test('the table stops at 1,000 rows and says so, and JSON does not', async () => {
    expect(await run('from range(1000000000000)')).toMatch(/ 999\n\nThe first 1,000 rows\./);
    const all = await rows('from range(5000) order by 1 desc');
    expect(all).toEqual(Array.from({ length: 5000 }, (_, index) => ({ range: 4999 - index })));
  });

  test('a long result is written out in batches, with no line lost', async () => {
    const batches: unknown[] = [];
    const write = jest.spyOn(process.stdout, 'write').mockImplementation((batch, written: unknown) => {
      (written as () => void)();
      return batches.push(batch) > 0;
    });
    const last = await run(`select range, repeat('x', 1000) x from range(9000)`, { json: true }).finally(() =>
      write.mockRestore(),
    );
    expect(batches.length).toBeGreaterThan(0);
    expect(JSON.parse(batches.join('') + last)).toHaveLength(9000);
  });
});

test("under GitHub Actions, the job summary gets a query's verdict and none of its rows", async () => {
  const cwd = writeFiles(scratch(), { 'other.csv': 'word\nother\n' });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(cwd, 'summary.md') };
  for (const flags of [[], ['--csv'], ['--json'], ['--expect', 'other.csv']]) {
    const { stdout } = await emrEtl(['query', `select 'private' word`, '--output', lake, ...flags], { cwd, env });
    expect(stdout).toContain('private');
  }
  const summary = readFileSync(env.GITHUB_STEP_SUMMARY, 'utf8');
  expect(summary).toContain('1 row missing, 1 row unexpected');
  expect(summary).not.toContain('private');
});

describe('errors', () => {
  test.each([
    [
      'from boks',
      {
        code: 'unknown-table',
        message: 'In this lake there is no table "boks". The nearest is "books".',
        hint: expect.stringContaining('books'),
      },
    ],
    [
      'top_song',
      {
        code: 'unknown-query',
        message: 'In this pipeline there is no saved query "top_song". The nearest is "top_songs".',
        hint: expect.stringContaining('top_songs'),
      },
    ],
    ['absent.sql', { code: 'file-error', message: 'The file absent.sql does not exist.' }],
    ['select 1,\n2 frum books', { code: 'bad-query', message: expect.stringContaining('"books" (line 2)') }],
    ['select idd from books', { code: 'bad-query', message: expect.stringMatching(/"idd" not found[^]*"id"/) }],
    ['select 1; select 2', { code: 'bad-query', message: 'The query holds 2 statements.' }],
    ['', { code: 'bad-query', message: 'The query holds 0 statements.' }],
  ])('%j', (sql, error) => expect(run(sql)).rejects.toMatchObject({ ...error, kind: 'usage' }));

  test('a failure late in the rows is not taken for their end', async () => {
    const sql = `select if(range = 900000, error('late'), range) from range(1000000)`;
    await expect(run(sql, { csv: true })).rejects.toMatchObject({ code: 'query-failed' });
  });

  test('a query that needs more memory than there is says what to do', async () => {
    // The real DuckDB, as on a very small machine.
    const create = DuckDBInstance.create.bind(DuckDBInstance);
    const small = jest
      .spyOn(DuckDBInstance, 'create')
      .mockImplementation((path, options) => create(path, { ...options, memory_limit: '20MB' }));
    await expect(
      run('select list(range) from range(10000000)').finally(() => small.mockRestore()),
    ).rejects.toMatchObject({ code: 'query-too-large', hint: expect.stringContaining('fewer rows') });
  });

  test('a cell quoted in a message cannot steer the terminal', async () => {
    await expect(run(`select (chr(27) || '[2J')::int`)).rejects.toThrow(`string '\\u001b[2J'`);
  });

  test('a missing lake is named, and not created', async () => {
    const output = join(scratch(), 'none');
    await expect(run('select 1', {}, output)).rejects.toMatchObject({ code: 'no-lake' });
    expect(existsSync(output)).toBe(false);
  });

  test('an interrupt ends a query that would never end', async () => {
    const stop = new AbortController();
    const work = readLake(new FolderStorage(lake), createContext(stop), { confirm: jest.fn() }, ({ database }) => {
      setTimeout(() => stop.abort(), 100);
      return database.query('select sum(hash(range)) from range(1000000000000000)');
    });
    await expect(work).rejects.toMatchObject({ code: 'cancelled' });
  });
});

test('SQL may follow --, and nothing there is dropped in silence', async () => {
  const query = (...words: string[]) => emrEtl(['query', '--output', lake, '--json', ...words], { cwd: scratch() });
  expect((await query('--', '-- why\nselect 1 as n')).json).toEqual([{ n: 1 }]);
  expect(await query('select 1', '--', 'select 2')).toMatchObject({
    status: 2,
    json: { error: { code: 'bad-usage' } },
  });
});

test('--exact leaves text that starts like a formula as it is', async () => {
  const sql = `select '+4712345678' as "=phone"`;
  expect(await run(sql, { csv: true })).toBe("'=phone\n'+4712345678");
  expect(await run(sql, { csv: true, exact: true })).toBe('=phone\n+4712345678');
});

test('a staging model can be read, and is not among the tables', async () => {
  const own = scratch();
  const { tables } = await writeLake(join(own, '_emr-etl/staging'), { cleaned: numbers });
  const files = tables.cleaned.files.map((file) => ({ ...file, key: `_emr-etl/staging/${file.key}` }));
  await writeLake(own, { numbers }, { cleaned: { ...tables.cleaned, files } });
  expect(await rows('select n from Cleaned join numbers using (n)', own)).toEqual([{ n: 1 }]);
  expect(await rows('describe cleaned', own)).toMatchObject([{ column_name: 'n' }]);
  expect(await rows('show tables', own)).toEqual([{ name: 'numbers' }]);
});
