import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadSettings, plan } from '../../driver';
import { temporaryFolders, writeFiles } from '../support/files';
import { recordAsBuilt } from './recorded-lake';

const folder = temporaryFolders();

test.each<[string, (cwd: string) => string]>([
  ['spark.jars', (cwd) => `hdfs:///other.jar, ${join(cwd, 'my lib/a.jar')}`],
  ['spark.jars', (cwd) => pathToFileURL(join(cwd, 'my lib/a.jar')).href],
  ['spark.jars', (cwd) => `/only/on/nodes.jar,${join(cwd, 'my lib/*.jar')}`],
  ['spark.submit.pyFiles', (cwd) => join(cwd, 'my lib/a.jar')],
])('new content in %s rebuilds the models, and a new time does not (%#)', async (property, valueIn) => {
  const cwd = writeFiles(folder(), { 'spark-sql/tables/a.sql': 'select 1 as id', 'my lib/a.jar': 'one' });
  const settings = await loadSettings({ cwd, env: {}, spark: { [property]: valueIn(cwd) } });
  await recordAsBuilt(settings, ['id']);
  writeFiles(cwd, { 'my lib/a.jar': 'one', 'my lib/notes.txt': '' });
  expect((await plan(settings)).state).toBe('up-to-date');
  writeFiles(cwd, { 'my lib/a.jar': 'two' });
  expect((await plan(settings)).models['a']?.reason).toBe('the settings changed');
});
