import { readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { duckRows, quote, tableRows } from '../../support/duckdb';
import { filesBelow, jsonLines, publishedFiles, temporaryFolders, writeFiles } from '../../support/files';
import { sharedSpark } from '../../support/shared-spark';

const folder = temporaryFolders();
const spark = sharedSpark();

const ids = (...numbers: number[]) => jsonLines(numbers.map((id) => ({ id })));
const header = (yaml: string) => `/* ---\n${yaml}\n--- */\n`;
const source = (keys: string, fields = 'id: int') => ({
  'spark-sql/sources.yml': `ev: { ${keys && `${keys}, `}fields: { ${fields} } }`,
});
const COPY = { 'spark-sql/tables/events.sql': 'select * from {{source "ev"}}' };

/** A folder of these files, after its first run. */
async function project(files: Record<string, string | Buffer>, options = {}) {
  const cwd = writeFiles(folder(), files);
  const lake = join(cwd, 'output');
  const run = (more = {}) => spark.run(cwd, { ...options, ...more });
  const night = async (later = {}, more = {}) => {
    writeFiles(cwd, later);
    const result = await run(more);
    expect(result.error).toBeUndefined();
    return result;
  };
  /** The error of a run that must change nothing, whether or not Spark was needed to tell. */
  const refusal = async (later = {}, more = {}) => {
    writeFiles(cwd, later);
    const before = publishedFiles(lake);
    const { code, message, hint } = await run(more).then(
      ({ error }) => error ?? {},
      (error) => error,
    );
    expect(publishedFiles(lake)).toEqual(before);
    return { code, message, hint };
  };
  await night();
  return {
    cwd,
    lake,
    night,
    refusal,
    remove: (...paths: string[]) => paths.forEach((path) => rmSync(join(cwd, path), { recursive: true })),
    rows: async (table = 'events', columns = '*') =>
      (await tableRows(lake, table, columns)).map((row) => row.map(String).join(' ')),
    /** Leaves each file with its size and no content, so that a run fails if it opens one. */
    spoil: (paths: string[]) => paths.forEach((path) => writeFileSync(path, 'x'.repeat(statSync(path).size))),
    parts: () => filesBelow(join(lake, '_emr-etl/records')).map((path) => join(lake, '_emr-etl/records', path)),
  };
}

describe('a file that is gone', () => {
  test('stops the run with both choices, until it is answered', async () => {
    const { refusal, night, remove, rows } = await project({
      ...source(''),
      ...COPY,
      'input/ev/1.json': ids(1),
      'input/ev/2.json': ids(2),
      'input/ev/3.json': ids(3),
    });
    remove('input/ev/1.json');
    const asked = {
      code: 'input-gone',
      message: expect.stringContaining('ev/1.json'),
      hint: expect.stringMatching(/when_gone: keep.*when_gone: drop/),
    };
    expect(await refusal()).toEqual(asked);
    expect(await refusal({ 'input/ev/4.json': ids(4) })).toEqual(asked);
    await night({}, { gone: 'keep' });
    expect((await night()).state).toBe('up-to-date');
    remove('input/ev/2.json');
    await night({}, { gone: 'drop' });
    expect(await rows()).toEqual(['1', '3', '4']);
    await night({}, { fullRefresh: true });
    expect(await rows()).toEqual(['1', '3', '4']);
    await night(source('when_gone: drop'));
    expect(await rows()).toEqual(['3', '4']);
    remove('input/ev/3.json', 'input/ev/4.json');
    expect(await refusal()).toMatchObject({ code: 'source-missing' });
  });

  test('stops it even under keep if its folder looks rewritten, in one night or in two', async () => {
    const { refusal, night, remove, rows } = await project({
      ...source('when_gone: keep', 'id: int, day: int'),
      ...COPY,
      'input/ev/day=1/a.json': ids(100),
      'input/ev/day=2/b.json': ids(50),
    });
    const rewritten = { code: 'input-gone', message: expect.stringContaining('looks rewritten') };
    remove('input/ev/day=1/a.json');
    expect(await refusal({ 'input/ev/day=1/c.json': ids(120) })).toMatchObject(rewritten);
    await night({}, { gone: 'drop' });
    expect(await rows()).toEqual(['50 2', '120 1']);
    remove('input/ev/day=2/b.json');
    await night();
    expect(await refusal({ 'input/ev/day=2/d.json': ids(60) })).toMatchObject(rewritten);
    await night({}, { gone: 'keep' });
    expect(await rows()).toEqual(['50 2', '60 2', '120 1']);
  });

  test('keeps its records through a quiet source, a moved input, and a renamed source and model', async () => {
    const { cwd, night, remove, rows, refusal } = await project({
      ...source('when_gone: keep'),
      'spark-sql/staging/stg.sql': 'select id from {{source "ev"}}',
      'spark-sql/tables/events.sql': 'select * from {{ref "stg"}}',
      'input/ev/1.json': ids(1),
      'input/ev/2.json': ids(2),
    });
    remove('input/ev/1.json');
    renameSync(join(cwd, 'input'), join(cwd, 'moved'));
    const moved = { input: 'moved' };
    expect((await night({}, moved)).state).toBe('up-to-date');
    expect(await refusal({ 'other/ev/9.json': ids(9) }, { input: 'other' })).toMatchObject({ code: 'other-input' });
    remove('moved/ev', 'spark-sql/staging');
    const renamed = {
      'spark-sql/sources.yml': 'app: { folder: ev, when_gone: keep, fields: { id: int } }',
      'spark-sql/staging/first.sql': 'select id * 10 as id from {{source "app"}}',
      'spark-sql/tables/events.sql': 'select * from {{ref "first"}}',
    };
    expect((await night(renamed, moved)).sources).toEqual({});
    expect(await rows()).toEqual(['10', '20']);
    writeFiles(cwd, { 'spark-sql/staging/first.sql': 'select id from {{source "app"}} where id != 2' });
    expect((await spark.show(cwd, 'events', moved)).rows).toEqual([{ id: 1 }]);
    const replaced = {
      'spark-sql/sources.yml': 'web: { fields: { id: int } }',
      'spark-sql/staging/first.sql': 'select id from {{source "web"}}',
      'moved/web/3.json': ids(3),
    };
    expect(await refusal(replaced, moved)).toMatchObject({ code: 'source-replaced' });
  });
});

describe.each(['', 'when_gone: keep'])('with "%s", a file counts once', (keys) => {
  test('when it is renamed, moved or compressed, and not at all when it is emptied', async () => {
    const files = Object.fromEntries([...'abcde'].map((name, index) => [`input/ev/${name}.json`, ids(index + 1)]));
    const { night, remove, rows } = await project(
      { ...source(keys), ...COPY, ...files },
      { steps: keys ? 'table' : 'single' },
    );
    remove('input/ev/a.json', 'input/ev/b.json', 'input/ev/c.json');
    await night({
      'input/ev/z.json': ids(1),
      'input/ev/old/b.json': ids(2),
      'input/ev/c.json.gz': gzipSync(ids(3)),
      'input/ev/d.json': '',
    });
    expect(await rows()).toEqual(['1', '2', '3', '5']);

    remove('input/ev/z.json', 'input/ev/e.json');
    const archive = Buffer.from(zipSync({ 'z.json': Buffer.from(ids(1)), 'e.json': Buffer.from(ids(5)) }));
    await night({ 'input/ev/2024.zip': archive, 'input/ev/f.json': ids(6) });
    remove('input/ev/f.json', 'input/ev/old/b.json');
    await night({ 'input/ev/joined.json': ids(6, 2) });
    expect(await rows()).toEqual(['1', '2', '3', '5', '6']);
  });
});

test('a kept file that comes back under another name counts once, but a twin that was always there counts too', async () => {
  const { night, remove, rows } = await project({
    ...source('when_gone: keep'),
    ...COPY,
    'input/ev/a.json': ids(1),
    'input/ev/twin.json': ids(1),
    'input/ev/b.json': ids(2),
  });
  remove('input/ev/a.json', 'input/ev/b.json');
  await night({ 'input/ev/c.json': ids(3) });
  await night({ ...source('when_gone: keep', 'id: int, note: string') });
  await night({ 'input/ev/restored/b.json': jsonLines([{ id: 2, note: 'n' }]) });
  expect(await rows()).toEqual(['1 null', '1 null', '2 n', '3 null']);
});

test('a file that moves counts once, also when its records gain members at any depth', async () => {
  const fields = (user: string, item: string) =>
    source('when_gone: keep', `id: int, user: "struct<${user}>", items: "array<struct<${item}>>"`);
  const record = (id: number) => jsonLines([{ id, user: { name: 'a', vip: true }, items: [{ sku: 1, n: 2 }] }]);
  const { night, remove, rows } = await project({
    ...fields('name:string', 'sku:int'),
    ...COPY,
    'input/ev/1.json': record(1),
    'input/ev/2.json': record(2),
    'input/ev/3.json': record(3),
  });
  remove('input/ev/1.json', 'input/ev/2.json', 'input/ev/3.json');
  await night({ ...fields('vip:boolean,name:string', 'sku:int'), 'input/ev/one.json': record(1) });
  await night(fields('vip:boolean,name:string', 'sku:bigint,n:int'));
  await night({ 'input/ev/two.json': record(2) });
  expect(await rows('events', 'id, user.vip, items[1].n')).toEqual(['1 true 2', '2 true 2', '3 null null']);
});

test('a new file that is named like one that is gone is a question, if their records differ', async () => {
  const at = (id: number) => jsonLines([{ id, at: '2024-01-01 12:00:00' }]);
  const zoned = (zone: string) => source('when_gone: keep', `id: int, at: { type: timestamp, zone: ${zone} }`);
  const { night, remove, rows, refusal } = await project({
    ...zoned('UTC'),
    ...COPY,
    'input/ev/a.json': at(1),
    'input/ev/b.json': at(2),
    'input/ev/c.json': at(3),
  });
  const asked = { code: 'input-gone', message: expect.stringContaining('New files have such names') };
  remove('input/ev/a.json', 'input/ev/b.json');
  expect(await refusal({ 'input/ev/a.json.gz': gzipSync(at(10)) })).toMatchObject(asked);
  await night({}, { gone: 'drop' });
  expect(await refusal({ 'input/ev/b.jsonl': at(20) })).toMatchObject(asked);
  await night({}, { gone: 'keep' });
  remove('input/ev/c.json');
  expect(await refusal({ ...zoned('Europe/Oslo'), 'input/ev/old/c.json': at(3) })).toMatchObject(asked);
  await night({}, { gone: 'drop' });
  expect(await rows('events', 'id')).toEqual(['2', '3', '10', '20']);
});

test.each([
  ['under a new name', (cwd: string) => renameSync(join(cwd, 'a.json'), join(cwd, 'input/ev/restored.json'))],
  ['as a copy', (cwd: string) => writeFiles(cwd, { 'input/ev/old/a.json': readFileSync(join(cwd, 'a.json')) })],
])(
  'a kept file that comes back %s, nights after its values came to be read otherwise, is a question',
  async (_, back) => {
    const at = (id: number) => jsonLines([{ id, at: '2024-01-01 12:00:00' }]);
    const zoned = (zone: string) => source('when_gone: keep', `id: int, at: { type: timestamp, zone: ${zone} }`);
    const { cwd, night, rows, refusal } = await project({ ...zoned('UTC'), ...COPY, 'input/ev/a.json': at(1) });
    renameSync(join(cwd, 'input/ev/a.json'), join(cwd, 'a.json'));
    await night({ 'input/ev/b.json': at(2) });
    await night(zoned('Europe/Oslo'));
    back(cwd);
    expect(await refusal()).toMatchObject({ code: 'input-gone', message: expect.stringContaining('ev/a.json') });
    await night({}, { gone: 'drop' });
    expect(await rows('events', 'id, hour("at")::int')).toEqual(['1 11', '2 11']);
  },
);

test('what a later file shows of how a source is written holds for the earlier ones, and after it has gone', async () => {
  const { night, remove, rows } = await project({
    ...source('when_gone: keep', 'id: int, t: string'),
    ...COPY,
    'input/ev/1.json': jsonLines([{ id: 1, T: 5 }]),
  });
  await night({ 'input/ev/2.json': jsonLines([{ id: 2, t: 'trade', T: 6 }]) });
  remove('input/ev/2.json');
  await night({ 'input/ev/3.json': jsonLines([{ id: 3, T: 7 }]) });
  expect(await rows()).toEqual(['1 null', '2 trade', '3 null']);
  expect((await night()).state).toBe('up-to-date');
});

test('a source that starts empty gives an empty table, and a file that its globs no longer choose loses its rows', async () => {
  const { night, rows } = await project({ ...source('when_gone: keep'), ...COPY, 'input/ev/0.json': '' });
  expect(await rows()).toEqual([]);
  await night({ 'input/ev/1.json': '[]' });
  await night({ 'input/ev/2.json': ids(2), 'input/ev/test/3.json': ids(3) });
  await night(source("when_gone: keep, files: '!test/**'"));
  expect(await rows()).toEqual(['2']);
});

test('records follow their fields by name or alias, and what would lose values is refused', async () => {
  const keep = (fields: string) => source('when_gone: keep', fields);
  const { night, remove, rows, refusal } = await project({
    ...keep('id: int, user: "struct<name:string>"'),
    ...COPY,
    'input/ev/1.json': jsonLines([{ id: 1, user: { name: 'a', vip: true }, note: 'unread' }]),
    'input/ev/2.json': jsonLines([{ id: 2, user: { name: 'b', vip: true }, note: 'read again' }]),
  });
  remove('input/ev/1.json');
  const lost = (text: string) => ({ code: 'records-not-kept', message: expect.stringContaining(text) });
  expect(await refusal(keep('id: smallint, user: "struct<name:string>"'))).toMatchObject(
    lost('id would go from int to smallint'),
  );
  expect(await refusal(keep('id: int, person: "struct<name:string>"'))).toMatchObject(
    lost('user is no longer declared'),
  );
  await night(keep('note: string, number: { type: bigint, aliases: [id] }, user: "struct<vip:boolean,name:string>"'));
  await night({ 'spark-sql/tables/events.sql': 'select number, user.*, note from {{source "ev"}}' });
  expect(await rows()).toEqual(['1 null a null', '2 true b read again']);
});

describe('Parquet', () => {
  const write = (cwd: string, name: string, select: string) =>
    duckRows(`copy (${select}) to ${quote(join(writeFiles(cwd, { 'input/ev/_SUCCESS': '' }), 'input/ev', name))}`);
  const start = async (keys: string) => {
    const input = folder();
    await write(input, '1.parquet', "select 1 as id, {'name': 'a'} as c");
    return project({
      'spark-sql/sources.yml': `ev: { format: parquet${keys} }`,
      ...COPY,
      'input/ev/1.parquet': readFileSync(join(input, 'input/ev/1.parquet')),
    });
  };

  test('is copied under keep, and its old rows gain new members as nulls', async () => {
    const { cwd, night, remove, rows } = await start(', when_gone: keep');
    remove('input/ev/1.parquet');
    await write(cwd, '2.parquet', "select 2 as id, {'name': 'b', 'vip': true} as c");
    await night();
    expect(await rows('events', 'id, c.name, c.vip')).toEqual(['1 a null', '2 b true']);
  });

  test('is otherwise read in place, so its records cannot be kept', async () => {
    const { cwd, lake, night, remove, rows, refusal } = await start('');
    await write(cwd, '2.parquet', "select 2 as id, {'name': 'b'} as c");
    expect((await night()).sources).toMatchObject({ ev: { read: 1 } });
    renameSync(join(cwd, 'input/ev/2.parquet'), join(cwd, 'input/ev/3.parquet'));
    await night();
    expect(await rows('events', 'id')).toEqual(['1', '2']);
    expect(readdirSync(join(lake, '_emr-etl'))).not.toContain('records');
    remove('input/ev/1.parquet');
    expect(await refusal({}, { gone: 'keep' })).toMatchObject({
      code: 'input-gone',
      hint: expect.stringContaining('no copy'),
    });
    await night({}, { gone: 'drop' });
    expect(await rows('events', 'id')).toEqual(['2']);
  });
});

test.each([
  ['from $ where id != 4', { kept: 3, filtered: 1 }],
  ['from $ left semi join range(4) using (id)', { kept: 3, filtered: 1 }],
  ['from $ lateral view explode(array_repeat(0, id % 3)) as item', { kept: 4, filtered: 0, rows: 4 }],
  ['from $ join range(3) using (id)', { kept: 4, filtered: 0, rows: 2 }],
  ['from $, range(3) as other (n)', { kept: 4, filtered: 0, rows: 12 }],
  ['from (select max(id) as id from $)', { kept: 4, filtered: 0 }],
])('of 4 records, "select id %s" counts %j', async (rest, expected) => {
  const model = `select id ${rest.replace('$', '{{source "ev"}}')}`;
  const cwd = writeFiles(folder(), {
    ...source(''),
    'spark-sql/staging/a.sql': model,
    'input/ev/1.json': ids(1, 2, 3, 4),
  });
  expect((await spark.run(cwd)).sources).toEqual({ ev: { read: 4, duplicate: 0, rejected: 0, ...expected } });
});

test('a partitioned model with no rows, or no new ones, can be read by partition', async () => {
  const byDay = header('partition_by: day');
  const { night, rows } = await project({
    ...source('', 'id: int, day: int'),
    'spark-sql/staging/some.sql': `${byDay}select * from {{source "ev"}} where id > 0`,
    'spark-sql/staging/none.sql': `${byDay}select * from {{source "ev"}} where id > 100`,
    'spark-sql/tables/days.sql': `${byDay}select count(*) as n, day from {{ref "some"}} group by day`,
    'spark-sql/tables/last.sql': `select count(*) as n from {{ref "none"}} where day = (select max(day) from {{ref "some"}})`,
    'input/ev/1.json': jsonLines([{ id: 1, day: 1 }]),
    'input/ev/2.json': jsonLines([{ id: 2, day: 2 }]),
  });
  await night({ 'input/ev/3.json': jsonLines([{ id: 0, day: 3 }]) });
  await night({ 'input/ev/2.json': jsonLines([{ id: -2, day: 2 }]) });
  expect([await rows('days', 'n, day'), await rows('last')]).toEqual([['1 1'], ['0']]);
});

test('a source can opt out of being stored', async () => {
  const { lake, night, rows } = await project({ ...source(''), ...COPY, 'input/ev/1.json': ids(1) });
  await night({ ...source('stored: false'), 'input/ev/2.json': ids(2) });
  await night({ 'input/ev/3.json': ids(3) });
  expect((await night()).state).toBe('up-to-date');
  expect(await rows()).toEqual(['1', '2', '3']);
  expect(filesBelow(lake).filter((path) => path.includes('records'))).toEqual([]);
});

describe('stored records', () => {
  const day = (number: number) => ({
    [`input/ev/${number}.json`]: jsonLines(
      [1, 2].map((id) => ({ id, ts: `2024-01-${String(number).padStart(2, '0')}T12:00:00Z` })),
    ),
  });
  const DAYS = {
    ...source('when_gone: keep', 'id: int, ts: timestamp'),
    'spark-sql/tables/days.sql': `${header('partition_by: day')}select count(*) as n, to_date(ts) as day from {{source "ev"}} group by 2`,
  };

  test('are opened only if they span a partition that is built', async () => {
    const { night, rows, spoil, parts } = await project({ ...DAYS, ...day(1), ...day(2) });
    const first = parts();
    await night(day(3));
    spoil(first);
    await night({ 'input/ev/late.json': jsonLines([{ id: 3, ts: '2024-01-03T00:00:00Z' }]) });
    expect(await rows('days', 'n')).toEqual(['2', '2', '3']);
  });

  test('are merged once there are many small ones, and are loaded again if they are lost', async () => {
    const { night, rows, parts, remove, refusal } = await project({
      ...source('when_gone: keep'),
      'spark-sql/tables/events.sql': 'select count(*) as n from {{source "ev"}}',
      'input/ev/0.json': ids(0),
    });
    // Each night adds one.
    for (let number = 1; number <= 24; number++) await night({ [`input/ev/${number}.json`]: ids(number) });
    expect(parts()).toHaveLength(2);
    rmSync(parts()[0]!);
    expect((await night()).sources).toMatchObject({ ev: { read: 25 } });
    expect(await rows()).toEqual(['25']);
    remove('input/ev/1.json');
    await night();
    rmSync(parts()[0]!);
    expect(await refusal()).toMatchObject({ code: 'damaged-lake' });
  });
});

describe('a header', () => {
  const files = {
    ...source('', 'id: int, ts: timestamp, op: string'),
    'input/ev/1.json': jsonLines([
      { id: 1, ts: '2024-01-01T12:00:00Z' },
      { id: 2, ts: '2024-01-02T02:00:00Z' },
    ]),
    'spark-sql/staging/stg.sql': `${header('partition_by: day\nincremental: { by: file, of: ev }')}select id, ts, op, date(ts) as day, _file from {{source "ev"}}`,
    'spark-sql/tables/current.sql': `${header('key: id\nincremental: { by: latest, of: stg }')}select id from {{ref "stg"}} group by id having max_by(nvl(op, 'I'), ts) != 'D'`,
    'spark-sql/tables/same.sql': `${header('partition_by: day\nincremental: { by: partition, of: stg }')}select id, date(ts) as day from {{ref "stg"}}`,
  };
  const selects = {
    shifted: `select id, date(from_utc_timestamp(ts, 'America/New_York')) as day from {{ref "stg"}}`,
    running: 'select id,\n  count(*) over (order by ts) as total, day from {{ref "stg"}}',
  };
  const withHeader = (yaml: string) =>
    Object.fromEntries(
      Object.entries(selects).map(([name, sql]) => [`spark-sql/tables/${name}.sql`, header(yaml) + sql]),
    );

  test('that is false is refused with the reason, and without it the rows are those of a full build', async () => {
    const { cwd, night, rows, refusal } = await project(files);
    const { code, message } = await refusal(withHeader('partition_by: day\nincremental: { by: partition, of: stg }'));
    expect([code, ...message.split('\n')]).toEqual([
      'not-incremental',
      'tables/running.sql: running cannot be incremental by partition, since the window at line 6 crosses `day`.',
      'tables/shifted.sql: shifted cannot be incremental by partition, since its `day` is not the `day` of stg.',
    ]);
    await expect(spark.plan(cwd, { check: true })).rejects.toMatchObject({ code, message });

    await night(withHeader('partition_by: day'));
    writeFiles(cwd, {
      'input/ev/2.json': jsonLines([
        { id: 3, ts: '2024-01-01T15:00:00Z' },
        { id: 1, op: 'D', ts: '2024-01-03T15:00:00Z' },
      ]),
    });
    expect((await spark.plan(cwd)).models).toMatchObject({
      stg: { mode: 'file' },
      current: { mode: 'latest' },
      shifted: { mode: 'partition' },
      running: { mode: 'whole', obstacle: 'the window at line 5 crosses `day`' },
    });
    expect((await spark.show(cwd, 'current')).rows).toEqual(expect.arrayContaining([{ id: 2 }, { id: 3 }]));
    await night();
    expect(await rows('current')).toEqual(['2', '3']);
    expect(await rows('shifted', 'day::text, id')).toEqual([
      '2024-01-01 1',
      '2024-01-01 2',
      '2024-01-01 3',
      '2024-01-03 1',
    ]);
    expect(await rows('running', 'total, id')).toEqual(['1 1', '2 3', '3 2', '4 1']);
  });
});

test('partitions of any type, in any zone, are told apart as their folders are', async () => {
  const record = (id: number, at: string, x: number, code: string) => ({ id, at, x, code });
  const { cwd, night, rows } = await project(
    {
      ...source('', 'id: int, at: timestamp, x: double, code: string'),
      'input/ev/1.json': jsonLines([
        record(1, '2024-01-01T23:30:00Z', 0, '20240101'),
        record(2, '2024-01-05T10:00:00Z', 1, 'none'),
      ]),
      'spark-sql/tables/hours.sql': `${header('partition_by: hour')}select count(*) as n, date_trunc('day', at) as hour from {{source "ev"}} group by 2`,
      'spark-sql/tables/signs.sql': `${header('partition_by: x')}select count(*) over (partition by -x) as n, -x as x from {{source "ev"}}`,
      'spark-sql/tables/coded.sql': `${header('partition_by: day')}select count(*) as n, to_date(code, 'yyyyMMdd') as day from {{source "ev"}} where code != 'none' group by 2`,
    },
    { spark: { 'spark.sql.session.timeZone': 'Europe/Oslo' } },
  );
  writeFiles(cwd, {
    'input/ev/2.json': jsonLines([
      record(3, '2024-01-02T08:00:00Z', 0, '20240101'),
      record(4, '2024-02-01T00:00:00Z', 2, 'none'),
    ]),
  });
  const { models } = await spark.plan(cwd, { spark: { 'spark.sql.session.timeZone': 'Europe/Oslo' } });
  expect(Object.values(models).map(({ mode, obstacle }) => obstacle ?? mode)).toEqual([
    'partition',
    'partition',
    expect.any(String),
  ]);
  await night();
  expect([await rows('hours', 'n'), await rows('signs', 'n'), await rows('coded', 'n')]).toEqual([
    ['1', '1', '2'],
    ['1', '1', '2', '2'],
    ['2'],
  ]);
});
