import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings, plan } from '../../driver';
import type { Manifest } from '../../driver/lake/manifest';
import { temporaryFolders, writeFiles } from '../support/files';
import { recordAsBuilt } from './recorded-lake';

const newFolder = temporaryFolders();
const unionOf = (...refs: string[]) => refs.map((ref) => `select id from {{ref "${ref}"}}`).join(' union all ');

async function project() {
  const cwd = writeFiles(newFolder(), {
    'spark-sql/sources.yml': 'orders: { fields: { id: int } }',
    'spark-sql/staging/a.sql': 'select id from {{source "orders"}}',
    'spark-sql/tables/b.sql': unionOf('a'),
    'spark-sql/tables/c.sql': unionOf('a', 'b'),
    'spark-sql/tables/d.sql': unionOf('a', 'b', 'c'),
    'in/orders/1.json': '{"id":1}',
    'in/orders/2.json': '{"id":2}',
    'in/orders/3.json': '{"id":3}',
  });
  const settings = await loadSettings({ cwd, input: 'in' });
  await recordAsBuilt(settings, ['id']);
  return { cwd, settings };
}

test('a reason names two changed models at most', async () => {
  const { cwd, settings } = await project();
  writeFiles(join(cwd, 'in'), { 'orders/4.json': '{"id":4}' });
  const { b, c, d } = (await plan(settings)).models;
  expect([b, c, d].map((model) => model?.reason?.split(',')[0])).toEqual([
    'a changes',
    'a and b change',
    'a and 2 other models change',
  ]);
});

test('files that are gone are listed by name, in whatever order they came', async () => {
  const { cwd, settings } = await project();
  const path = join(settings.output, '_emr-etl/manifest.json');
  const manifest = JSON.parse(readFileSync(path, 'utf8')) as Manifest;
  manifest.sources['orders']?.files.reverse();
  writeFileSync(path, JSON.stringify(manifest));
  for (const name of ['1.json', '2.json']) rmSync(join(cwd, 'in/orders', name));

  const files = '2 files of orders (orders/1.json, orders/2.json)';
  await expect(plan(settings)).rejects.toThrow(files);
  const notes: string[] = [];
  await plan(settings, { gone: 'keep', onEvent: (event) => event.type === 'note' && notes.push(event.message) });
  expect(notes).toEqual([expect.stringContaining(files)]);
});
