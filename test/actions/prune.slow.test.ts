import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { history, loadSettings, rollback, run } from '../../driver';
import { filesBelow, temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';

const folder = temporaryFolders();
const spark = sharedSpark();

test.each(['parquet', 'iceberg'] as const)(
  'a %s lake loses the models that are gone, after asking',
  async (tableFormat) => {
    const cwd = writeFiles(folder(), {
      'spark-sql/staging/numbers.sql': 'select 1 as n, 2 as k',
      'spark-sql/tables/old.sql': '/* ---\npartition_by: k\n--- */\nselect * from {{ref "numbers"}}',
      'spark-sql/tables/stays.sql': 'select 1 as n',
    });
    await spark.run(cwd, { tableFormat });
    const settings = await loadSettings({ cwd });
    const filesOf = (path: string) =>
      existsSync(join(cwd, 'output', path)) ? filesBelow(join(cwd, 'output', path)) : [];
    const before = filesOf('old');
    for (const model of ['staging/numbers.sql', 'tables/old.sql']) rmSync(join(cwd, 'spark-sql', model));

    await expect(run(settings, { prune: true })).rejects.toMatchObject({ code: 'needs-confirmation' });
    await expect(run(settings, { prune: true, confirm: () => false })).rejects.toMatchObject({ code: 'declined' });
    expect(filesOf('old')).toEqual(before);

    writeFiles(cwd, { 'output/old/notes.txt': "someone else's" });
    const confirm = jest.fn();
    expect(Object.keys((await run(settings, { prune: true, confirm })).tables)).toEqual(['stays']);
    expect(confirm.mock.calls).toEqual([[expect.any(String), '_emr-etl/staging/numbers has 1 row.\nold has 1 row.']]);
    const onEvent = jest.fn();
    expect(await run(settings, { prune: true, onEvent })).toMatchObject({ state: 'up-to-date' });
    expect(onEvent.mock.calls.filter(([{ type }]) => type === 'warning')).toEqual([]);
    if (tableFormat === 'parquet')
      return expect([filesOf('old'), filesOf('_emr-etl/staging')]).toEqual([['notes.txt'], []]);

    expect((await history(settings)).publishes.map(({ action }) => action)).toEqual(['prune', 'build']);
    await rollback(settings, { confirm: () => true });
    expect(await spark.run(cwd)).toMatchObject({ tables: { old: { rows: 1 } } });
  },
);
