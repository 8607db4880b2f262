import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seeded } from '../plan/nights/random';
import { duckRows, quote } from '../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';
import { spark4Home } from '../support/spark';
import { type Change, currentRows, fromCopies, versions } from './plain-model';

const folder = temporaryFolders();
const spark = sharedSpark(async () => {
  if (process.env.EMR_ETL_TEST_SPARK === '4') process.env.SPARK_HOME = await spark4Home();
});

const FIELDS = 'fields: { id: int, at: date, lsn: int, op: string, plan: string, note: string }';
const model = (source: string, header: string, where = '') =>
  `/* ---\nkey: id\n${header}\n--- */\nselect * from {{source "${source}"}} ${where}`;
const ORDERED = "order_by: [at, lsn], deleted: op = 'D'";
const written = (changes: Partial<Change>[]) =>
  jsonLines(changes.map(({ day, ...change }) => ({ ...change, at: day && `2024-05-${String(day).padStart(2, '0')}` })));
const manifestOf = (cwd: string) => JSON.parse(readFileSync(join(cwd, 'output/_emr-etl/manifest.json'), 'utf8'));

async function rowsOf(cwd: string, table: string, more = '') {
  const paths = manifestOf(cwd).tables[table].files.map(({ key }) => quote(join(cwd, 'output', key)));
  if (paths.length === 0) return [];
  const rows = await duckRows(
    `select id, plan, note${more} from read_parquet([${paths.join()}], hive_partitioning = true)`,
  );
  return rows
    .map((row) => row.map((cell) => (cell === '__HIVE_DEFAULT_PARTITION__' ? 'null' : String(cell))).join(' '))
    .sort();
}
const SPAN = ', day(valid_from), day(valid_to)';

const seeds = Array.from(
  { length: Number(process.env.EMR_ETL_TEST_HISTORIES ?? 2) },
  (_, n) => n + Number(process.env.EMR_ETL_TEST_SEED ?? 1),
);

test.each(seeds)(
  'changes that are shuffled, repeated, delayed and corrected give the plain model, with seed %i',
  async (seed) => {
    const { below, pick, chance } = seeded(seed);
    const draw = (id: number, day: number, lsn: number, op = 'U'): Change => ({
      id,
      day,
      lsn,
      op,
      plan: pick(['free', 'pro', null]),
      note: `n${lsn}`,
    });
    const changes = Array.from({ length: 50 }, (_, lsn) =>
      draw(below(8), 1 + below(9), lsn, pick(['I', 'U', 'U', 'D'])),
    );
    const copies = [1, 2, 3, 4, 5, 6].flatMap((day) =>
      [0, 1, 2, 3, 4].flatMap((id) => (id === 0 || chance(0.7) ? draw(id, day, day) : [])),
    );
    const cwd = writeFiles(folder(), {
      'spark-sql/sources.yml': `log: { when_gone: keep, ${FIELDS} }\ncopies: { ${FIELDS} }`,
      'spark-sql/tables/current.sql': model(
        'log',
        `partition_by: plan\nchanges: { ${ORDERED}, omit: [op, at] }`,
        'where lsn % 7 != 0',
      ),
      'spark-sql/tables/history.sql': model('log', `changes: { ${ORDERED}, history: [plan] }`),
      'spark-sql/tables/last_copy.sql': model('copies', 'changes: { order_by: at, full_dumps: true }'),
      'spark-sql/tables/copy_history.sql': model(
        'copies',
        'changes: { order_by: at, full_dumps: true, history: plan }',
      ),
    });
    const files = { log: new Map<string, Change[]>(), copies: new Map<string, Change[]>() };
    const deliver = (source: keyof typeof files, name: string, rows: Change[]) => {
      files[source].set(name, rows);
      writeFiles(cwd, { [`input/${source}/${name}.json`]: written(rows.toSorted(() => below(3) - 1)) });
    };
    const modes = new Set();
    for (let night = 0; night < 4; night++) {
      // Most come near their day, and some early, late or twice.
      deliver(
        'log',
        `${night}`,
        [draw(9, 1, 1001 + night), ...changes.filter(({ day }) => chance(day >> 1 === night + 1 ? 0.9 : 0.06))].slice(
          Number(night > 0),
        ),
      );
      if (night === 2) deliver('log', '0', [draw(9, 1, 1002), ...(files.log.get('0') ?? []).filter(() => chance(0.6))]);
      if (night === 3) rmSync(join(cwd, 'input/log/1.json'));
      const day = 1 + below(6);
      deliver(
        'copies',
        `${night}`,
        copies.filter((row) => row.day === day),
      );
      const options = { tableFormat: seed % 2 ? 'parquet' : 'iceberg' } as const;
      modes.add((await spark.plan(cwd, options)).models.current?.mode);
      expect((await spark.run(cwd, options)).error).toBeUndefined();

      const [log, copied] = [[...files.log.values()].flat(), fromCopies([...files.copies.values()].flat())];
      expect(await rowsOf(cwd, 'current')).toEqual(currentRows(log.filter(({ lsn }) => lsn % 7 !== 0)));
      expect(await rowsOf(cwd, 'history', SPAN)).toEqual(versions(log));
      expect(await rowsOf(cwd, 'last_copy')).toEqual(currentRows(copied));
      expect(await rowsOf(cwd, 'copy_history', SPAN)).toEqual(versions(copied));
    }
    expect([...modes]).toEqual(['whole', 'recent', 'latest']);
  },
);

const CURRENT = {
  'spark-sql/sources.yml': `log: { ${FIELDS} }`,
  'spark-sql/tables/current.sql': model('log', `partition_by: plan\nchanges: { ${ORDERED} }`),
};
const change = (id: number | undefined, day: number | undefined, plan: string, op = 'U') => ({
  id,
  day,
  lsn: 1,
  op,
  plan,
  note: '-',
});

test('a night opens no record from before its changes, and rewrites only the partitions that they change', async () => {
  const cwd = writeFiles(folder(), {
    ...CURRENT,
    'input/log/1.json': written([change(1, 1, 'a'), change(2, 1, 'b'), change(3, 1, 'c')]),
  });
  await spark.run(cwd);
  const part = join(cwd, 'output', manifestOf(cwd).sources.log.records.parts[0].key);
  writeFileSync(part, 'x'.repeat(statSync(part).size));
  const changedAt = () => statSync(join(cwd, 'output/current/plan=c/part-00000.parquet')).mtimeMs;
  const before = changedAt();
  writeFiles(cwd, { 'input/log/2.json': written([change(1, 5, 'd'), change(2, 5, 'b', 'D')]) });
  expect((await spark.run(cwd)).error).toBeUndefined();
  expect([await rowsOf(cwd, 'current'), changedAt()]).toEqual([['1 d -', '3 c -'], before]);
});

test('a file that moves out of what the select reads takes its changes with it', async () => {
  const cwd = writeFiles(folder(), {
    'spark-sql/sources.yml': `log: { when_gone: keep, ${FIELDS} }`,
    'spark-sql/tables/current.sql': model(
      'log',
      `changes: { ${ORDERED}, omit: _file }`,
      "where _file not like '%wrong%'",
    ),
    'input/log/1.json': written([change(1, 1, 'a')]),
    'input/log/2.json': written([change(1, 2, 'b')]),
  });
  await spark.run(cwd);
  renameSync(join(cwd, 'input/log/2.json'), join(cwd, 'input/log/wrong.json'));
  expect((await spark.run(cwd)).error).toBeUndefined();
  expect(await rowsOf(cwd, 'current')).toEqual(['1 a -']);
});

test('a tie, a null key and a null order fail the audit with their rows, in a run and in show', async () => {
  const cwd = writeFiles(folder(), { ...CURRENT, 'input/log/1.json': written([change(1, 2, 'a'), change(1, 3, 'b')]) });
  await spark.run(cwd);
  for (const [bad, message] of [
    [change(1, 2, 'z'), /same order \(at, lsn\)\.\n {2}> .*"plan":"[az]".*\n {2}> .*"plan":"[az]"/],
    [change(undefined, 4, 'y'), /key \(id\) is null in a change\.\n {2}> .*"y"/],
    [change(2, undefined, 'x', 'D'), /order \(at, lsn\) is null in a change\.\n {2}> .*"x".*deleted/],
  ] as const) {
    writeFiles(cwd, { 'input/log/2.json': written([bad]) });
    expect((await spark.run(cwd)).error).toMatchObject({
      code: 'audit-failed',
      message: expect.stringMatching(message),
    });
  }
  await expect(spark.show(cwd, 'current')).rejects.toThrow('is null in a change');
});

test('a column that the select lacks is named with the line of changes', async () => {
  const cwd = writeFiles(folder(), {
    ...CURRENT,
    'spark-sql/tables/current.sql': model('log', 'changes: { order_by: changed_at }'),
    'input/log/1.json': written([change(1, 1, 'a')]),
  });
  expect((await spark.run(cwd)).error?.message).toMatch(/current\.sql:3.*changed_at/);
});
