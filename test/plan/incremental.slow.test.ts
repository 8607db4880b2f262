import { cpSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type BuildOptions, loadSettings, plan, run } from '../../driver';
import { packagePath } from '../../driver/common/package-path';
import { tableRows } from '../support/duckdb';
import { jsonLines, publishedFiles, temporaryFolders, writeFiles } from '../support/files';
import { shareLocalSpark } from '../support/shared-spark';
import { play, song } from '../support/sparkify';

shareLocalSpark();

// One lake through one week: each test goes on from the one before.
const cwd = join(temporaryFolders()(), "it's [1] {a,b} * 100% #1+ é");
const lake = join(cwd, 'output');
const settings = (input = 'in') => loadSettings({ cwd, input });
const notes: string[] = [];
const onEvent = (event) => void ('message' in event && notes.push(event.message));
const build = async (options: BuildOptions = {}) => run(await settings(), { ...options, onEvent });
const planned = async (options: BuildOptions = {}) => {
  const { models } = await plan(await settings(), options);
  return Object.fromEntries(
    Object.entries(models).flatMap(([name, { mode, reason }]) => (mode ? [[name, `${mode}: ${reason}`]] : [])),
  );
};
const rewritten = (before: Record<string, string>) =>
  Object.entries(publishedFiles(lake)).flatMap(([path, identity]) => (before[path] === identity ? [] : path));

async function whileEdited<T>(file: string, edit: (text: string) => string, work: () => Promise<T>) {
  const text = readFileSync(join(cwd, file), 'utf8');
  writeFileSync(join(cwd, file), edit(text));
  try {
    return await work();
  } finally {
    writeFileSync(join(cwd, file), text);
  }
}

beforeAll(async () => {
  cpSync(packagePath('spark-sql'), join(cwd, 'spark-sql'), { recursive: true });
  writeFiles(cwd, {
    'in/song_data/a.json': jsonLines([song({})]),
    'in/log_data/november.json': jsonLines([
      play('2018-11-01T00:00:00Z'),
      play('2018-11-02T00:00:00Z', { userId: '2' }),
    ]),
    'in/log_data/december.json': `${jsonLines([play('2018-12-01T00:00:00Z')])}{"cut short`,
  });
  expect(await build({ maxRejects: 1 })).toMatchObject({ state: 'published', rejected: 1 });
});

test('with nothing changed, nothing starts and nothing is rewritten', async () => {
  const before = publishedFiles(lake);
  const unusable = await loadSettings({ cwd, input: 'in', spark: { 'spark.master': 'no Spark starts with this' } });
  expect(await run(unusable)).toMatchObject({ state: 'up-to-date', tables: { songplays: { rows: 3, built: false } } });
  expect(rewritten(before)).toEqual([]);
});

test('a comment or a setting for speed is no change, but SQL or a setting for rows is', async () => {
  expect(await whileEdited('spark-sql/staging/plays.sql', (text) => `${text}\n-- a remark\n`, planned)).toEqual({});
  expect(await whileEdited('spark-sql/tables/time.sql', (text) => text.replace('+ 1', '+ 2'), planned)).toEqual({
    time: 'whole: its SQL changed',
  });
  const withSpark = async (spark) => (await plan(await loadSettings({ cwd, input: 'in', spark }))).models.time?.reason;
  expect(await withSpark({ 'spark.sql.shuffle.partitions': 9 })).toBe('nothing changed');
  expect(await withSpark({ 'spark.sql.ansi.enabled': true })).toBe('the settings changed');
});

test('a published file that has gone is a change', async () => {
  renameSync(join(lake, 'users'), join(cwd, 'users'));
  expect(await planned()).toEqual({
    users: 'whole: its published files are missing or altered (users/part-00000.parquet)',
  });
  renameSync(join(cwd, 'users'), join(lake, 'users'));
});

test('other files in a table, another input and an empty input are refused before Spark starts', async () => {
  writeFiles(lake, { 'users/mine.csv': 'x' });
  await expect(build()).rejects.toMatchObject({
    code: 'foreign-files',
    message: expect.stringContaining('users/mine.csv'),
  });
  rmSync(join(lake, 'users/mine.csv'));

  writeFiles(cwd, { 'other/song_data/a.json': jsonLines([song({})]), 'other/log_data/a.json': '\n[]\n' });
  await expect(run(await settings('other'))).rejects.toMatchObject({ code: 'other-input' });
  await expect(run(await settings('nowhere'))).rejects.toMatchObject({ kind: 'usage' });
});

test('--select takes what a model needs, and --full-refresh applies to what is selected', async () => {
  expect(await planned({ select: ['users'], fullRefresh: true })).toEqual({ users: 'whole: --full-refresh was given' });
  await expect(planned({ select: ['user'] })).rejects.toMatchObject({
    message: expect.stringContaining('The nearest is "users"'),
  });
});

test('a new day reads only its own file, and neither reads nor rewrites the months before', async () => {
  const day = [
    play('2018-12-01T00:00:00Z'),
    play('2018-12-02T00:00:00Z', { level: 'paid' }),
    play('2018-12-02T00:00:01Z', { page: 'Home' }),
  ];
  writeFiles(cwd, { 'in/log_data/new-day.json': jsonLines(day) });
  expect(await planned()).toEqual({
    plays: 'file: log_data has 1 new file',
    songplays: 'partition: plays changes',
    time: 'partition: plays changes',
    users: 'latest: plays changes',
  });
  // Spark would fail on any of these if it opened them. `users` reads every play of the day's listeners.
  const november = ['songplays', 'time'].map((folder) => join(lake, folder, 'year=2018/month=11/part-00000.parquet'));
  const contents = november.map((file) => readFileSync(file));
  for (const file of november) writeFileSync(file, 'x'.repeat(statSync(file).size));
  const before = publishedFiles(lake);

  const result = await build();
  expect(result.error).toBeUndefined();
  expect(result.sources).toEqual({ log_data: { read: 3, kept: 1, filtered: 1, duplicate: 1, rejected: 0 } });
  expect(result.tables).toMatchObject({
    songplays: { rows: 4, built: true },
    songs: { built: false },
    artists: { built: false },
  });
  expect(rewritten(before)).toEqual([
    '_emr-etl/manifest.json',
    '_emr-etl/staging/plays/year=2018/month=12/part-00000.parquet',
    'songplays/year=2018/month=12/part-00000.parquet',
    'time/year=2018/month=12/part-00000.parquet',
    'users/part-00000.parquet',
  ]);
  november.forEach((file, index) => writeFileSync(file, contents[index] ?? ''));
  expect(await tableRows(lake, 'users', 'user_id, level')).toEqual([
    [1, 'paid'],
    [2, 'free'],
  ]);
  expect(readFileSync(join(lake, '_emr-etl/rejects/log_data/rejects-00000.jsonl'), 'utf8')).toContain('cut short');
});

test('rows outlive their files, and an edit to their model needs none of those', async () => {
  rmSync(join(cwd, 'in/log_data/november.json'));
  expect(await build()).toMatchObject({ state: 'up-to-date', tables: { songplays: { rows: 4 } } });
  expect(notes.at(-1)).toContain('log_data/november.json');

  const edited = await whileEdited('spark-sql/staging/plays.sql', (text) => `${text} and true`, planned);
  expect(edited).toMatchObject({ plays: 'whole: its SQL changed' });
  expect(await planned({ fullRefresh: true })).toMatchObject({ plays: 'whole: --full-refresh was given' });
});

test('a new table is built from the published ones, with nothing else rebuilt, and stays when its model goes', async () => {
  writeFiles(cwd, {
    'spark-sql/tables/by_level.sql': 'select level, count(*) as plays from {{ref "songplays"}} group by level',
  });
  const before = publishedFiles(lake);
  expect((await build()).tables.by_level).toMatchObject({ rows: 2, built: true });
  expect(rewritten(before)).toEqual(['_emr-etl/manifest.json', 'by_level/part-00000.parquet']);

  rmSync(join(cwd, 'spark-sql/tables/by_level.sql'));
  expect((await build()).state).toBe('up-to-date');
  expect(notes).toContainEqual(expect.stringContaining('by_level is no longer in the pipeline'));
  expect(await tableRows(lake, 'by_level')).toEqual([
    ['free', 3],
    ['paid', 1],
  ]);
});

test('a changed file replaces its own rows and rejects, and a month left with none goes', async () => {
  writeFiles(cwd, {
    'in/log_data/december.json': jsonLines([play('2019-01-01T00:00:00Z', { userId: '3' })]),
    'in/log_data/new-day.json': jsonLines([play('2019-01-02T00:00:00Z', { userId: '3' })]),
    'output/time/stray.txt': 'x',
  });
  expect(await build({ overwrite: true })).toMatchObject({
    state: 'published',
    tables: { songplays: { rows: 4, files: 2 } },
  });
  expect(await tableRows(lake, 'users', 'user_id, level')).toEqual([
    [1, 'free'],
    [2, 'free'],
    [3, 'free'],
  ]);
  expect(Object.keys(publishedFiles(lake)).filter((path) => /month=12|stray/.test(path))).toEqual([]);
  expect(() => statSync(join(lake, '_emr-etl/rejects/log_data'))).toThrow('ENOENT');
});
