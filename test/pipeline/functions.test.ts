import { compile } from '../../driver/pipeline/compile';
import { readPipeline } from '../../driver/pipeline/read-pipeline';
import { temporaryFolders, writeFiles } from '../support/files';
import { header, problems } from './problems';

const folder = temporaryFolders();

test.each([
  ['select `F` (1)', true],
  [`${header('checks: { c: f(id) }')}select 1 as id`, true],
  [`${header('key: id\nchanges: { order_by: n, deleted: f(id) }')}select 1 as id, 1 as n`, true],
  [`${header('audits: { c: select f(1) }')}select 1 as id`, false],
  ["select f, 'f(1)', ff(1) -- f(1)", false],
])('an edit of f changes the fingerprint of %j: %s', (model, changes) => {
  const fingerprint = (source: string) =>
    compile({ 'tables/a.sql': model, 'functions/f.py': source }).models[0]?.fingerprint;
  expect(fingerprint('a\n') !== fingerprint('b\n')).toBe(changes);
  expect(fingerprint('\uFEFFa\r\n')).toBe(fingerprint('a\n'));
});

test('a file has a problem only if it is called', async () => {
  const files = { 'functions/my-f.py': '', 'functions/Loud.py': '', 'functions/old.py': 'caf\uFFFD' };
  expect(problems({ ...files, 'tables/a.sql': 'select `my-f`(1), loud(1), old(1)' })).toEqual([
    expect.stringContaining("functions/my-f.py: a function's name takes"),
    expect.stringContaining("functions/Loud.py: a function's name takes"),
    expect.stringContaining('functions/old.py: it is not UTF-8'),
  ]);
  const others = { 'tables/a.sql': 'select 1', 'functions/__init__.py': '', 'functions/lambda/handler.py': '' };
  expect(compile(await readPipeline(writeFiles(folder(), { ...files, ...others }))).warnings).toEqual([
    expect.stringMatching(/^functions\/Loud.py, functions\/my-f.py\b.* functions\/old.py: not used/),
  ]);
});
