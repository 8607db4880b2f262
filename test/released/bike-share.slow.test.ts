import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tableRows } from '../support/duckdb';
import { publishedFiles, temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';
import { BIKE_SHARE_FOLDER, fixture, setFileTimes } from './fixtures';

// A lake of the release in a folder, from CSV and Parquet, with every header key and source key.
const newFolder = temporaryFolders();
const spark = sharedSpark(undefined, { 'spark.sql.mapKeyDedupPolicy': 'LAST_WIN' });
const VARS = { ignored_part: "rider's bell" };
const EXPIRED = 'input/trips/2024-05-02.csv';

/** The manifest is as it would be had the release run in the new folder. The second day's trips have expired. */
function restore() {
  const cwd = newFolder();
  cpSync(fixture('bike-share'), cwd, { recursive: true });
  setFileTimes(join(cwd, 'input'));
  const [lake, manifest] = [join(cwd, 'lake'), join(cwd, 'lake/_emr-etl/manifest.json')];
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replaceAll(BIKE_SHARE_FOLDER, cwd));
  renameSync(join(cwd, EXPIRED), join(cwd, 'expired.csv'));
  const run = (options = {}) => spark.run(cwd, { output: 'lake', vars: VARS, ...options });
  const edit = (file: string, from: string | RegExp, to: string) =>
    writeFiles(cwd, { [`spark-sql/${file}`]: readFileSync(join(cwd, 'spark-sql', file), 'utf8').replace(from, to) });
  const days = async () =>
    (await tableRows(lake, 'station_days', 'day::text, station, trips, takings::text')).map((row) => row.join(' '));
  return { cwd, lake, run, edit, days };
}

test('it has the same rows after its first run, and takes a file that repeats a trip of an expired one', async () => {
  const { cwd, run, days } = restore();
  const before = await days();
  expect((await run()).state).toBe('published');
  expect(await days()).toEqual(before);
  expect((await run()).state).toBe('up-to-date');

  const trips = 'trip_id,station_id,started_at,fare\n4,2,2024-05-02T09:15:00Z,4.10\n5,1,2024-05-02T22:00:00Z,1.00\n';
  const rows = [
    '2024-05-01 Harbour 2 5.50',
    '2024-05-01 Market, north side 2 3.20',
    '2024-05-02 Harbour 1 1.00',
    '2024-05-02 Market, north side 1 4.10',
  ];
  writeFiles(cwd, { 'input/trips/2024-05-03.csv': `${trips}6,2,2024-05-01T07:00:00Z,2.00\n` });
  expect((await run()).state).toBe('published');
  expect(await days()).toEqual(rows);
  // Those partitions are now built from the records, beside the kept rows.
  writeFiles(cwd, { 'input/trips/2024-05-03.csv': `${trips.replace(/^4,.*\n/m, '')}6,2,2024-05-01T07:00:00Z,2.00\n` });
  expect((await run()).state).toBe('published');
  expect(await days()).toEqual(rows);
});

test('its kept rows take a new column and a wider type, and what would lose them is refused', async () => {
  const { cwd, lake, run, edit, days } = restore();
  const before = await days();
  const rides = readFileSync(join(cwd, 'spark-sql/staging/rides.sql'), 'utf8');
  edit('staging/rides.sql', /\bfare,/, "cast(fare as decimal(12, 2)) as fare, 'new' as note,");
  expect((await run()).error).toBeUndefined();
  expect(await days()).toEqual(before);
  expect(await tableRows(lake, '_emr-etl/staging/rides', 'note', 'trip_id = 4')).toEqual([[null]]);

  const published = publishedFiles(lake);
  edit('staging/rides.sql', 'decimal(12, 2)', 'int');
  expect((await run()).error).toMatchObject({
    code: 'records-not-kept',
    message: expect.stringContaining('fare would go from'),
  });
  writeFiles(cwd, { 'spark-sql/staging/journeys.sql': rides });
  rmSync(join(cwd, 'spark-sql/staging/rides.sql'));
  for (const file of ['station_days', 'totals']) edit(`tables/${file}.sql`, /\brides\b/g, 'journeys');
  await expect(run()).rejects.toMatchObject({
    code: 'input-gone',
    message: expect.stringContaining('journeys would take its place'),
  });
  expect(publishedFiles(lake)).toEqual(published);
});

test.each([
  ['comes back', EXPIRED, true],
  ['has only been renamed', 'input/trips/second.csv', false],
])('a file that %s counts once', async (_, path, runsFirst) => {
  const { cwd, lake, run, edit } = restore();
  const count = () => tableRows(lake, '_emr-etl/staging/rides', 'count(*)::int', 'trip_id = 4');
  edit('staging/rides.sql', /distinct_on.*\n|key:.*\n/g, '');
  if (runsFirst) await run();
  renameSync(join(cwd, 'expired.csv'), join(cwd, path));
  expect((await run()).state).toBe('published');
  expect(await count()).toEqual([[1]]);
});

test('a file that was compressed before the first run is a question, since there are no records to compare', async () => {
  const { cwd, run, days } = restore();
  const before = await days();
  writeFiles(cwd, { [`${EXPIRED}.gz`]: gzipSync(readFileSync(join(cwd, 'expired.csv'))) });
  await expect(run()).rejects.toMatchObject({ code: 'input-gone', hint: expect.stringContaining('--gone drop') });
  expect((await run({ gone: 'drop' })).state).toBe('published');
  expect(await days()).toEqual(before);
});

test.each(['input/trips/second.csv', 'input/trips/restored/2024-05-02.csv'])(
  'a file that comes back as %s after the upgrade is a question',
  async (path) => {
    const { cwd, lake, run, edit } = restore();
    edit('staging/rides.sql', /distinct_on.*\n|key:.*\n/g, '');
    await run();
    mkdirSync(join(cwd, 'input/trips/restored'));
    renameSync(join(cwd, 'expired.csv'), join(cwd, path));
    await expect(run()).rejects.toMatchObject({ code: 'input-gone', hint: expect.stringContaining('--gone drop') });
    expect((await run({ gone: 'drop' })).state).toBe('published');
    expect(await tableRows(lake, '_emr-etl/staging/rides', 'count(*)::int', 'trip_id = 4')).toEqual([[1]]);
    expect((await run()).state).toBe('up-to-date');
  },
);

test('forget names the kept rows that it cannot reach by a source, and erases them by their model', async () => {
  const { cwd, lake, run } = restore();
  const forget = (field: string) => spark.forget(cwd, field, ['2'], { output: 'lake', vars: VARS });
  await expect(forget('trips.station_id')).rejects.toMatchObject({ code: 'cannot-forget' });
  await run();
  const left = (folder: string) => tableRows(lake, `_emr-etl/${folder}/rides`, 'trip_id::int', 'station_id = 2');
  expect((await forget('trips.station_id')).messages).toContainEqual(expect.stringContaining('forget rides.COLUMN'));
  expect(await left('staging')).toEqual([[3], [4]]);
  expect(await forget('rides.station_id')).toMatchObject({ state: 'published', matches: [2] });
  expect([await left('staging'), await left('kept')]).toEqual([[], []]);
  expect((await run()).state).toBe('up-to-date');
});

test('under when_gone: drop, it mirrors the input', async () => {
  const { run, edit, days } = restore();
  edit('sources.yml', /^trips:\n/m, 'trips:\n  when_gone: drop\n');
  expect((await run()).state).toBe('published');
  expect((await days()).filter((row) => row.startsWith('2024-05-02'))).toEqual([]);
});
