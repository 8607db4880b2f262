import { mkdirSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { history, loadSettings, rollback } from '../../../driver';
import { duckRows, quote } from '../../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../../support/files';
import { sharedSpark } from '../../support/shared-spark';
import { tracesOf } from './traces';

const folder = temporaryFolders();
const spark = sharedSpark();

const [ANN, BO] = ['ann@example.com', 'bo@example.com'];
const event = (user: number, n: number | string) => ({ user, email: user === 7 ? ANN : BO, n });
const sources = (fields = 'user: int') => ({
  'spark-sql/sources.yml': `ev: { when_gone: keep, fields: { ${fields}, email: string, n: int } }`,
});
const PIPELINE = {
  ...sources(),
  'spark-sql/staging/clean.sql': '/* ---\npartition_by: email\n--- */\nselect email, n from {{source "ev"}}',
  'spark-sql/tables/people.sql':
    '/* ---\nkey: n\npartition_by: email\nchecks: { small: n < 50 }\naudits: { large: \'select * from {{ref "people"}} where n > 2\' }\nwarn: large\n--- */\nselect * from {{ref "clean"}}',
  'spark-sql/tables/latest.sql':
    '/* ---\nkey: email\nchanges: { order_by: n, history: true }\n--- */\nselect * from {{ref "clean"}}',
  'spark-sql/tables/other.sql': 'select 1 as one',
};

async function numbers(cwd: string) {
  const { files } = JSON.parse(readFileSync(join(cwd, 'output/_emr-etl/manifest.json'), 'utf8')).tables.people;
  return (
    await duckRows(
      `select n from read_parquet([${files.map(({ key }) => quote(join(cwd, 'output', key))).join()}]) order by n`,
    )
  ).flat();
}

test.each(['parquet', 'iceberg'] as const)(
  'no file of a %s lake holds a person afterwards, and they do not come back',
  async (tableFormat) => {
    const cwd = writeFiles(folder(), {
      ...PIPELINE,
      'input/ev/1.json': `${jsonLines([event(7, 1), event(8, 2), event(7, 'x')])}{"email": "${ANN}", "us`,
    });
    const lake = join(cwd, 'output');
    const options = { tableFormat, maxRejects: 9 };
    const night = async (files: object) => (writeFiles(cwd, files), (await spark.run(cwd, options)).state);
    await night({});
    rmSync(join(cwd, 'input/ev/1.json'));
    await night({ 'input/ev/2.json': jsonLines([event(7, 3), event(8, 4)]) });
    expect(await night({ 'input/ev/3.json': jsonLines([event(7, 99)]) })).toBe('failed');
    writeFiles(lake, { '_emr-etl/uploads/ev/files/ev/2.json': ANN });
    for (const place of ['records', 'staging', 'rejects', 'runs'])
      expect(await tracesOf(/ann(@|%40)/, join(lake, '_emr-etl', place))).not.toEqual([]);

    const confirm = jest.fn(() => false);
    await expect(spark.forget(cwd, 'ev.user', ['7'], { ...options, confirm })).rejects.toMatchObject({
      code: 'declined',
    });
    expect(confirm).toHaveBeenCalledWith(
      expect.any(String),
      expect.stringMatching(/3 records.*\n.*clean, (latest, people|people, latest)\./),
    );
    expect(confirm.mock.calls.join().includes('rolled back')).toBe(tableFormat === 'iceberg');
    const result = await spark.forget(cwd, 'ev.user', ['007', '9'], options);
    expect(result).toMatchObject({
      state: 'published',
      matches: [3, 0],
      messages: expect.arrayContaining([expect.stringContaining('by their places: 2')]),
    });
    expect([await tracesOf(/ann(@|%40)/, lake), await numbers(cwd)]).toEqual([[], [2, 4]]);
    if (tableFormat === 'iceberg') {
      const settings = await loadSettings({ cwd });
      expect((await history(settings)).publishes).toHaveLength(1);
      await expect(rollback(settings, { confirm: () => true })).rejects.toMatchObject({ code: 'no-earlier-publish' });
    }

    const later = `${jsonLines([event(7, 5), event(8, 6), { n: ANN }])}{"email": ${ANN}}\n{"email": "${ANN}", "us`;
    await expect(night({ ...sources('uid: int') })).rejects.toMatchObject({ code: 'erased-field' });
    expect(await night({ ...sources('uid: { type: bigint, aliases: [user] }'), 'input/ev/4.json': later })).toBe(
      'published',
    );
    expect([await tracesOf(/ann(@|%40)/, lake), await numbers(cwd)]).toEqual([[], [2, 4, 6]]);
    expect(await night({})).toBe('up-to-date');
  },
);

test('what cannot be erased is refused, and Parquet that is read in place can be', async () => {
  const cwd = writeFiles(folder(), {
    'spark-sql/sources.yml': 'ev: { format: parquet }\nkept: { fields: { id: int, x: double } }',
    'spark-sql/tables/people.sql': 'select * from {{source "ev"}}',
    'spark-sql/tables/old.sql': 'select * from {{source "kept"}}',
    'spark-sql/tables/ids.sql': 'select id from {{source "kept"}}',
    'input/kept.json': '{"id": 1, "x": 1}',
  });
  mkdirSync(join(cwd, 'input/ev'));
  await duckRows(
    `copy (from (values ('${ANN}', 1), ('${BO}', 2)) t(email, n)) to ${quote(join(cwd, 'input/ev/a.parquet'))}`,
  );
  await spark.run(cwd);
  const refused = (field: string, value: string, code: string) =>
    expect(spark.forget(cwd, field, [value])).rejects.toMatchObject({ code });
  await refused('kept.id', '2', 'nothing-to-forget');
  await refused('kept.id', 'one', 'bad-option');
  await refused('kept.x', '1', 'cannot-forget');
  await refused('kep.id', '1', 'unknown-source');
  const confirm = jest.fn(() => true);
  await expect(spark.forget(cwd, 'kept.id', ['1'], { input: undefined, confirm })).rejects.toMatchObject({
    code: 'no-input',
  });
  expect(confirm).not.toHaveBeenCalled();
  expect((await spark.forget(cwd, 'kept.id', ['1'])).tables).toMatchObject({ ids: { rows: 0 } });
  rmSync(join(cwd, 'spark-sql/tables/old.sql'));
  await refused('kept.id', '1', 'cannot-forget');

  expect((await spark.forget(cwd, 'ev.email', ['nobody'])).messages).toContain(
    'No table had a row with that ev.email.',
  );
  expect((await spark.forget(cwd, 'ev.email', [ANN])).state).toBe('published');
  expect([await tracesOf(/ann(@|%40)/, join(cwd, 'output')), await numbers(cwd)]).toEqual([[], [2]]);
  expect(readdirSync(join(cwd, 'output/_emr-etl/runs'))).toHaveLength(1);
});
