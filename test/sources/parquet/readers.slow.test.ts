import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableRows } from '../../support/duckdb';
import { temporaryFolders, writeFiles } from '../../support/files';
import { sharedSpark } from '../../support/shared-spark';
import { copyArrowFiles, writeParquet } from './project';

const newFolder = temporaryFolders();
const spark = sharedSpark();
const UUID = '00000000-0000-0000-0000-0000000000ab';
const SELECT = `select time '01:02:03.5' as clock, '${UUID}'::uuid as id, [id] as ids`;

async function project(select: string, folderOfFloats: string) {
  const cwd = writeFiles(newFolder(), {
    'spark-sql/sources.yml': 'floats: { format: parquet }\nt: { format: parquet }',
    'spark-sql/tables/out.sql': select,
  });
  // These need Spark's row reader.
  copyArrowFiles('split_floats', join(cwd, 'input', folderOfFloats));
  await writeParquet(join(cwd, 'input'), { 't/b.parquet': SELECT });
  return cwd;
}

test('one model reads a source that needs the row reader, and one with times of day and UUIDs', async () => {
  const cwd = await project('select * from {{source "floats"}} cross join {{source "t"}}', 'floats');
  expect((await spark.run(cwd)).error).toBeUndefined();
  expect(await tableRows(join(cwd, 'output'), 'out', '* replace (ids[1] as ids)')).toEqual([
    [1.5, '01:02:03.5', UUID, UUID],
    [2.25, '01:02:03.5', UUID, UUID],
  ]);
});

test('the row reader itself reads those too', async () => {
  const cwd = await project('select clock, id from {{source "t"}} where id is not null', 't');
  expect((await spark.run(cwd)).error).toBeUndefined();
  expect(await tableRows(join(cwd, 'output'), 'out')).toEqual([['01:02:03.5', UUID]]);
});

test('it cannot read a list of them, and the error gives a way round', async () => {
  const { error } = await spark.run(await project('select ids from {{source "t"}}', 't'));
  expect(error?.hint).toContain('Declare the source twice');
});

test.each(['', 'day=1'])('a page whose checksum is wrong fails the run, in the folder "%s"', async (folder) => {
  const cwd = writeFiles(newFolder(), {
    'spark-sql/sources.yml': 't: { format: parquet }',
    'spark-sql/tables/out.sql': 'select * from {{source "t"}}',
  });
  copyArrowFiles('checksums', join(cwd, 'input/t', folder));
  const path = join(cwd, 'input/t', folder, 'a.parquet');
  writeFileSync(path, readFileSync(path, 'latin1').replace('sound', 'wrong'), 'latin1');
  expect((await spark.run(cwd)).error).toMatchObject({
    message: expect.stringMatching(/checksum/),
    hint: expect.stringContaining('damaged'),
  });
});
