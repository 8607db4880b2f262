import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { filesBelow, publishedFiles, writeFiles } from '../../../support/files';
import { BRIEF, ICEBERG, cli, dataFiles, metadata, python, quick, read } from './folder-lake';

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
      operation: 'overwrite',
      'added-records': '2',
      'deleted-records': '1',
      'total-records': '4',
    });
    expect((await quick.json('_emr-etl/manifest.json')).format).toBe(3);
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

  test('is remembered, also past a rollback, which itself deletes nothing', async () => {
    await quick.publish({ a: 1 }, { ...ICEBERG, ...BRIEF });
    await quick.publish({ a: 2 });
    await quick.rollback();
    expect(await quick.history()).toHaveLength(3);
    await quick.publish({ a: 3 });
    expect(await quick.history()).toHaveLength(2);
    await quick.publish({ a: 4 }, { retention: '90d' });
    await quick.publish({ a: 5 });
    expect(await quick.history()).toHaveLength(4);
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
