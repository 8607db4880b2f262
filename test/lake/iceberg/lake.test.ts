import { appendFileSync, cpSync, existsSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { teardown } from '../../../driver/actions/teardown';
import { packagePath } from '../../../driver/common/package-path';
import { emrEtl } from '../../support/cli';
import { tableRows } from '../../support/duckdb';
import { filesBelow, publishedFiles, temporaryFolders, writeFiles } from '../../support/files';
import { startPyiceberg } from './pyiceberg';
import { PARTS_MODEL, type QuickLake, partsOf, quickLake } from './quick-lake';

const folder = temporaryFolders();
const [ICEBERG, BRIEF] = [{ tableFormat: 'iceberg' }, { retention: '0.001s' }];
let python: Awaited<ReturnType<typeof startPyiceberg>>;
let quick: QuickLake;

const read = async (options = {}) =>
  partsOf((await python.read({ table: join(quick.lake.location, 'parts'), ...options })).rows);
const cli = (...args: string[]) => emrEtl([...args, '--output', 'lake'], { cwd: quick.cwd });
const dataFiles = async (below?: string) => (await quick.keys(below)).filter((key) => key.endsWith('.parquet'));
const metadata = async () =>
  quick.json(`parts/metadata/v${await quick.json('parts/metadata/version-hint.text')}.metadata.json`);

beforeAll(async () => (python = await startPyiceberg()));
afterAll(() => python.stop());
beforeEach(async () => (quick = await quickLake(folder())));

describe('a publish', () => {
  test('overwrites no file, is remembered as the format, and has a format that the release refuses', async () => {
    await quick.publish({ a: 1, b: [1, 2] }, ICEBERG);
    const before = publishedFiles(quick.lake.location);
    await quick.publish({ a: 2, b: [1, 2], c: 3 });
    const kept = Object.entries(before).filter(([path]) => !/hint|manifest\.json/.test(path));
    expect(publishedFiles(quick.lake.location)).toMatchObject(Object.fromEntries(kept));
    expect([await read({ snapshot: 0 }), await read()]).toEqual([
      { a: 1, b: [1, 2] },
      { a: 2, b: [1, 2], c: 3 },
    ]);
    expect((await metadata()).snapshots[1].summary).toMatchObject({
      ...{ operation: 'overwrite', 'added-records': '2', 'deleted-records': '1', 'total-records': '4' },
    });
    expect((await quick.json('_emr-etl/manifest.json')).format).toBe(2);
    expect((await cli('query', 'select sum(n)::int as n from parts', '--json')).json).toEqual([{ n: 8 }]);
  });

  test('with --overwrite replaces what a lost lake left in the folder', async () => {
    writeFiles(quick.lake.location, { 'parts/metadata/version-hint.text': '7', 'parts/k=z/old.parquet': 'x' });
    await expect(quick.publish({ a: 1 }, ICEBERG)).rejects.toMatchObject({ code: 'foreign-files' });
    await quick.publish({ a: 1 }, { ...ICEBERG, overwrite: true });
    expect([await read(), (await dataFiles()).length]).toEqual([{ a: 1 }, 1]);
  });

  test('that changes no row adds no snapshot and no version', async () => {
    await quick.publish({ a: 1 }, ICEBERG);
    const before = await quick.keys();
    await quick.publish({ a: 1 });
    expect(await quick.keys()).toEqual(before);
  });

  test('of one partition writes one manifest of live files, and one of the file that it replaces', async () => {
    const many = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`p${index}`, 1]));
    await quick.publish(many, ICEBERG);
    const runId = await quick.publish({ ...many, p77: 2 });
    const { manifests } = (await quick.json('_emr-etl/manifest.json')).tables.parts.snapshot;
    const written = manifests.filter(({ key }) => key.includes(runId));
    expect(written.map(({ added, deleted }) => [added[0], deleted[0]]).flat()).toEqual([1, 0, 0, 1]);
    expect(manifests.length).toBeGreaterThan(8);
    expect(await read()).toEqual({ ...many, p77: 2 });
    expect(await python.read({ table: join(quick.lake.location, 'parts'), where: "k = 'p77'" })).toMatchObject({
      files: 1,
    });
  });

  test('is only ever seen whole by a reader that loops through many', async () => {
    const version = (n: number) => Object.fromEntries([0, 1, 2, 3, 4, 5].map((k) => [`p${n + k}`, [n, n]]));
    await quick.publish(version(1), ICEBERG);
    const seen = new Set<number>();
    let isDone = false;
    const reading = (async () => {
      while (!isDone) {
        const parts = await read();
        const [n = 0] = Object.values(parts).flat();
        expect(parts).toEqual(version(n));
        seen.add(n);
      }
    })();
    const writing = (async () => {
      for (let n = 2; n <= 25 || (seen.size < 5 && n < 200); n++) await quick.publish(version(n));
    })().finally(() => (isDone = true));
    await Promise.all([reading, writing]);
    expect(seen.size).toBeGreaterThanOrEqual(5);
  });
});

describe('retention', () => {
  test('keeps what was just replaced, however old, and bounds all else', async () => {
    const counts: number[] = [];
    for (let n = 1; n <= 14; n++) {
      await quick.publish({ a: n, same: 0 }, { ...ICEBERG, ...BRIEF });
      counts.push(filesBelow(quick.lake.location).filter((path) => !/\/(runs|logs)\//.test(path)).length);
    }
    expect(counts.slice(-3)).toEqual([counts[10], counts[10], counts[10]]);
    expect([(await dataFiles()).length, (await dataFiles('_emr-etl/staging')).length]).toEqual([3, 3]);
    expect([await read({ snapshot: 0 }), await read({ snapshot: 1 })]).toEqual([
      { a: 13, same: 0 },
      { a: 14, same: 0 },
    ]);
    const { snapshots, 'metadata-log': log } = await metadata();
    expect([snapshots.length, (await quick.history()).length]).toEqual([2, 2]);
    expect(log.map((entry) => existsSync(new URL(entry['metadata-file'])))).toEqual(Array(9).fill(true));
  });

  test('spares the files that a rollback brought back', async () => {
    await quick.publish({ a: 1, b: 1 }, ICEBERG);
    await quick.publish({ a: 2, b: 2 });
    await quick.rollback();
    await quick.publish({ a: 1, b: 3 }, BRIEF);
    expect([await read({ snapshot: 0 }), await read()]).toEqual([
      { a: 1, b: 1 },
      { a: 1, b: 3 },
    ]);
    expect(await dataFiles()).toHaveLength(3);
  });
});

describe('rollback', () => {
  let runs: string[];
  beforeEach(async () => {
    runs = [];
    for (const parts of [{ a: 1 }, { a: 2 }, { a: 3, b: 3 }]) runs.push(await quick.publish(parts as never, ICEBERG));
  });

  test('shows what changes and asks, and history lists it', async () => {
    const before = publishedFiles(quick.lake.location);
    expect(await cli('rollback')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/parts: changes, from 2 rows to 1[^]*--yes/),
    });
    expect(publishedFiles(quick.lake.location)).toEqual(before);
    const { json } = await cli('rollback', '--yes', '--json');
    expect(json).toMatchObject({
      state: 'published',
      restored: runs[1],
      tables: { parts: { rows: 1, changed: true } },
    });
    expect(await read()).toEqual({ a: 2 });
    expect((await cli('history')).stdout.split('\n').slice(1, 3)).toEqual([
      expect.stringMatching(`^${json.runId} .* UTC +rollback to ${runs[1]} +parts 1 \\(-1\\)$`),
      expect.stringMatching(`^${runs[2]} .* build +parts 2 \\(\\+1\\)$`),
    ]);
    expect((await cli('status')).stdout).toContain(`${json.runId}, a rollback`);
  });

  test('goes further back each time, and forward again by name', async () => {
    await quick.rollback();
    await quick.rollback();
    expect(await read()).toEqual({ a: 1 });
    await expect(quick.rollback()).rejects.toMatchObject({ code: 'no-earlier-publish' });
    expect(await quick.rollback({ run: runs[0] })).toMatchObject({ state: 'up-to-date' });
    await expect(quick.rollback({ run: 'Z-' })).rejects.toMatchObject({ code: 'unknown-run' });
    await quick.rollback({ run: runs[2]?.slice(-7) });
    expect(await read()).toEqual({ a: 3, b: 3 });
  });

  test('restores staging and the record of input, so the next run reads the later files again', async () => {
    const { staging } = await quick.json(`_emr-etl/history/${runs[1]}.json`);
    await quick.rollback();
    expect((await quick.json('_emr-etl/manifest.json')).staging).toEqual(staging);
    expect((await cli('plan', '--input', 'in', '--json')).json.models.clean.reason).toBe('events has 1 new file');
    expect((await quick.run()).state).toBe('published');
    expect(await read()).toEqual({ a: 3, b: 3 });
  });

  test('drops rows whose raw files are gone only when told to', async () => {
    rmSync(join(quick.cwd, 'in/events/1.json'));
    rmSync(join(quick.cwd, 'in/events/2.json'));
    await expect(quick.rollback({ run: runs[0] })).rejects.toMatchObject({
      code: 'input-gone',
      message: expect.stringMatching(/1 file of events .*\(events\/2\.json\)/),
    });
    await quick.rollback();
    expect((await cli('rollback', '--yes', '--allow-data-loss')).stderr).toContain('No run can bring back');
    expect(await read()).toEqual({ a: 1 });
  });

  test('is refused if a file of that publish is missing', async () => {
    await quick.lake.remove((await dataFiles()).filter((key) => key.includes(runs[1] ?? '')));
    await expect(quick.rollback()).rejects.toMatchObject({ code: 'damaged-lake' });
    expect(await read()).toEqual({ a: 3, b: 3 });
  });

  test('takes away a table that came later, which can come back until it expires', async () => {
    writeFiles(quick.cwd, { 'spark-sql/tables/more.sql': PARTS_MODEL });
    const table = join(quick.lake.location, 'more');
    const withMore = await quick.publish({ a: 4 });
    expect(Object.keys((await quick.rollback()).tables)).toEqual(['parts']);
    expect(await read({ table })).toEqual({});
    await quick.rollback({ run: withMore });
    expect(await read({ table })).toEqual({ a: 4 });
    await quick.rollback();
    rmSync(join(quick.cwd, 'spark-sql/tables/more.sql'));
    await quick.publish({ a: 5 }, BRIEF);
    expect(existsSync(table)).toBe(false);
  });
});

describe('a plain lake', () => {
  beforeEach(() => quick.publish({ a: 1, b: [1, 2] }));

  test('has a history, and rollback says what it needs', async () => {
    expect(await quick.history()).toMatchObject([{ action: 'build', tables: { parts: { rows: 3 } } }]);
    expect(await cli('rollback', '--yes', '--json')).toMatchObject({
      status: 2,
      json: { error: { code: 'needs-iceberg', hint: expect.stringContaining('--table-format iceberg') } },
    });
  });

  test('converts in place with no input, and back to the same manifest', async () => {
    const { tables, staging } = await quick.json('_emr-etl/manifest.json');
    const before = publishedFiles(quick.lake.location);
    delete before['_emr-etl/manifest.json'];
    expect(await cli('run', '--table-format', 'iceberg')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('can then no longer be read as plain Parquet'),
    });
    expect(await read()).toEqual({ a: 1, b: [1, 2] });
    expect((await metadata()).snapshots[0].summary['total-records']).toBe('3');
    expect((await quick.run()).state).toBe('up-to-date');

    expect((await cli('run', '--table-format', 'parquet')).status).toBe(0);
    expect(publishedFiles(quick.lake.location)).toEqual({ ...before, '_emr-etl/manifest.json': expect.any(String) });
    const after = await quick.json('_emr-etl/manifest.json');
    expect([after.format, after.iceberg, after.tables, after.staging]).toEqual([1, undefined, tables, staging]);
  });

  test('has only its current rows again after going back, and swaps a partition of one file in place', async () => {
    await quick.publish({ a: 2, b: [1, 2] }, ICEBERG);
    writeFiles(quick.lake.location, { 'parts/k=a/theirs.parquet': 'x' });
    await expect(quick.run({ tableFormat: 'parquet' })).rejects.toMatchObject({ code: 'foreign-files' });
    await quick.run({ tableFormat: 'parquet', overwrite: true });
    const names = await quick.keys();
    await quick.publish({ a: 3, b: [1, 2] });
    expect([await quick.keys(), await quick.keys('_emr-etl/history')]).toEqual([names, []]);
    expect((await tableRows(quick.lake.location, 'parts', 'k, n')).join(' ')).toBe('a,3 b,1 b,2');
  });

  test.each([
    ['a type that Iceberg lacks', /"type":"int"/g, '"type":"array<interval day>"', 'iceberg-column'],
    ['a name that Iceberg keeps', /"name":"n"/g, '"name":"_pos"', 'iceberg-column'],
    ['other rows than its files', /"rows":3/g, '"rows":4', 'damaged-lake'],
  ])('is not converted if it has %s', async (_, pattern, replacement, code) => {
    const manifest = readFileSync(join(quick.lake.location, '_emr-etl/manifest.json'), 'utf8');
    await quick.lake.write('_emr-etl/manifest.json', manifest.replace(pattern, replacement));
    const before = publishedFiles(quick.lake.location);
    await expect(quick.run(ICEBERG)).rejects.toMatchObject({ code });
    expect(publishedFiles(quick.lake.location)).toEqual(before);
  });
});

test('a lake that the release wrote converts with the same rows', async () => {
  const output = join(quick.cwd, 'released');
  cpSync(packagePath('test/released/fixtures/bike-share/lake'), output, { recursive: true });
  const days = await tableRows(output, 'station_days', 'day::text');
  expect((await emrEtl(['run', '--output', output, '--table-format', 'iceberg'])).status).toBe(0);
  const { rows } = await python.read({ table: join(output, 'station_days') });
  expect(rows.map(({ day }) => [day]).sort()).toEqual(days);
  expect(days).toContainEqual(['2024-05-02']);
});

describe('an Iceberg lake', () => {
  beforeEach(async () => {
    await quick.publish({ a: 1 }, ICEBERG);
    await quick.publish({ a: 2 });
  });

  test('that was moved is refused until it is relocated, and can still be rolled back; a link is no move', async () => {
    const [output, link] = [join(quick.cwd, 'moved'), join(quick.cwd, 'link')];
    symlinkSync(quick.lake.location, link);
    expect((await quick.run({ output: link })).state).toBe('up-to-date');
    renameSync(quick.lake.location, output);
    await expect(quick.run({ output })).rejects.toMatchObject({ code: 'lake-moved' });
    await expect(quick.rollback({ output })).rejects.toMatchObject({ code: 'lake-moved' });
    expect((await emrEtl(['query', 'from parts', '--output', output])).stderr).toContain('was moved or copied');
    expect((await emrEtl(['run', '--relocate', '--output', output])).status).toBe(0);
    expect(await read({ table: join(output, 'parts') })).toEqual({ a: 2 });
    await quick.rollback({ output });
    expect(await read({ table: join(output, 'parts') })).toEqual({ a: 1 });
  });

  test('that was copied leaves its original alone', async () => {
    const [output, before] = [join(quick.cwd, 'copy'), publishedFiles(quick.lake.location)];
    cpSync(quick.lake.location, output, { recursive: true });
    await quick.run({ output, relocate: true });
    await quick.perform((runtime) => teardown({ data: true, confirm: () => true }, runtime), { output });
    expect([existsSync(output), publishedFiles(quick.lake.location)]).toEqual([false, before]);
  });

  test.each(['v3.metadata.json', '00000-0b8b8f1c-5b0a-4c0e-8d5e-1f2a3b4c5d6e.metadata.json'])(
    "stops at someone else's %s, even with --overwrite, and goes on once that is given up",
    async (name) => {
      const theirs = { [`parts/metadata/${name}`]: '{}', 'parts/metadata/version-hint.text': '3' };
      quick.duringStep = () => Promise.resolve(void writeFiles(quick.lake.location, theirs));
      expect((await quick.tryPublish({ a: 3 })).error?.code).toBe('foreign-commit');
      const before = publishedFiles(quick.lake.location);
      for (const attempt of [
        () => quick.run({ overwrite: true }),
        () => quick.run({ tableFormat: 'parquet', overwrite: true }),
        () => quick.rollback(),
      ])
        await expect(attempt()).rejects.toMatchObject({
          code: 'foreign-commit',
          message: expect.stringContaining(name),
        });
      expect(publishedFiles(quick.lake.location)).toEqual(before);
      quick.duringStep = async () => {};
      await quick.lake.remove([`parts/metadata/${name}`]);
      await quick.run();
      expect(await read()).toEqual({ a: 3 });
    },
  );

  test.each([/metadata\//, /hint/, /m0\.avro/])('gets back its lost %s with no build', async (lost) => {
    await quick.lake.remove((await quick.keys()).filter((key) => lost.test(key)));
    expect((await quick.run()).tables.parts?.built).toBe(false);
    expect(await read()).toEqual({ a: 2 });
  });

  test('says what to do about a damaged metadata file', async () => {
    appendFileSync(join(quick.lake.location, 'parts/metadata/v2.metadata.json'), '}');
    expect((await quick.tryPublish({ a: 3 })).error?.hint).toMatch(/Delete .*v2\.metadata\.json/);
    await quick.lake.remove(['parts/metadata/v2.metadata.json']);
    await quick.run();
    expect(await read()).toEqual({ a: 3 });
  });

  test("is removed whole by teardown --data, but for other people's files", async () => {
    writeFiles(quick.lake.location, { 'parts/k=a/notes.txt': 'mine' });
    await quick.publish({ a: 3 }, BRIEF);
    expect((await cli('teardown', '--data', '--yes')).status).toBe(0);
    expect(filesBelow(quick.lake.location)).toEqual(['parts/k=a/notes.txt']);
  });

  test.each(['parts', 'parts/k=a'])('is not read as loose files, from %s', async (path) => {
    const { json } = await emrEtl(['plan', '--source', `events=lake/${path}`, '--json'], { cwd: quick.cwd });
    expect(json.error.code).toBe('table-format');
  });
});
