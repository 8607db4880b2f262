import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { queryCommand } from '../../driver/cli/commands/query';
import { reportCommand } from '../../driver/cli/commands/report';
import { journalKey } from '../../driver/lake/journal';
import { runFolder } from '../../driver/lake/layout';
import { temporaryFolders, writeFiles } from '../support/files';
import { RUN_ID, invoke, writeLake } from './small-lake';
import { writeRunRecord, writeStarLake } from './star-lake';

const scratch = temporaryFolders();

async function report(settings) {
  const file = join(scratch(), 'new', 'report.html');
  const { printed, messages } = await invoke(reportCommand, { file, json: true }, settings);
  const html = readFileSync(file, 'utf8');
  const part = (id) => new RegExp(`id="${id}">([^]*?)</(article|section)>`).exec(html)?.[1] ?? '';
  const words = (id) =>
    part(id)
      .replace(/<style[^]*?<\/style>|<[^>]*>/g, ' ')
      .replace(/\s+/g, ' ');
  const problems = JSON.parse(printed).queries.flatMap(({ name, problem }) => (problem ? [[name, problem]] : []));
  return { html, part, words, messages, problems: Object.fromEntries(problems) };
}

const charted = (type, sql, value = 'n') =>
  `/* ---\nchart: { type: ${type}, label: k, value: ${value} }\n--- */\n${sql}`;

test("it shows the answers and the lake's health", async () => {
  const output = await writeStarLake(scratch());
  writeRunRecord(output);
  const { html, part, words, problems } = await report({ output });
  expect(problems).toEqual({});
  expect(words('query-top_artists')).toContain('artist plays listeners Oak 3 2 Elm 2 1');
  expect(words('query-free_vs_paid')).toContain('free 33% paid 67%');
  expect(words('tables')).toMatch(/songs \d+ days ago, 2024-03-01 10:05 UTC 3 2 /);
  expect(words('tables').match(/\w+ older than \w+/g)).toEqual(['users older than plays']);
  expect(words('audits')).toContain('songplays unique key known_level');
  expect(words('rejects')).toContain('read 1,210 kept 6 filtered 1,200 duplicate 3 rejected 1');
  expect(words('rejects')).toContain('day.json, line 7');
  expect(words('rejects')).toContain('is not a date');
  expect(html).not.toContain('private words');
  expect(part('models')).toContain('log_data → plays; plays → songplays; songs → songplays; plays → time');
  expect(words('run')).toContain('Took 5m Cost about $0.12');
  expect(part('run')).toContain('plays: 1m, lost; plays: 2m; songplays: 1m; publishing: 1m');
});

test('each fault stays in its own card', async () => {
  const output = await writeStarLake(scratch());
  rmSync(join(output, 'artists'), { recursive: true });
  rmSync(join(output, '_emr-etl', 'rejects'), { recursive: true });
  writeFiles(output, { [`${runFolder(RUN_ID)}/record.json`]: '{' });
  const pipeline = writeFiles(scratch(), {
    'queries/files.sql': 'from artists',
    'queries/fine.sql': charted('column', 'select user_id k, 1 n from users'),
    'queries/header.sql': charted('radar', 'select 1'),
    'queries/label.sql': charted('bar', 'select 1 n'),
    'queries/negative.sql': charted('pie', 'select 1 k, -1 n'),
    'queries/table.sql': 'from nowhere',
    'queries/value.sql': charted('line', `select 1 k, 'one' n`),
    'queries/write.sql': 'drop view users',
  });
  const { part, words, problems, messages } = await report({ output, pipeline });
  expect(problems).toEqual({
    files: expect.stringContaining('cannot be read as its manifest lists them'),
    header: expect.stringContaining('chart: type'),
    label: expect.stringContaining('needs a column k'),
    negative: expect.stringContaining('negative'),
    table: expect.stringContaining('no table "nowhere"'),
    value: expect.stringContaining('not a number'),
    write: expect.stringContaining('can only read'),
  });
  expect(messages).toHaveLength(7);
  expect(part('query-fine')).toContain('<svg');
  expect(words('query-value')).toContain('k n 1 one');
  expect(words('rejects')).toContain('cannot be read');
  expect(words('run')).toContain('is damaged');
});

test('odd results are drawn, and a cut is declared', async () => {
  const output = scratch();
  await writeLake(output, {});
  const odd = `from (values (null, null, 0), ('a', 'nan'::double, 0), ('b', -2, 0), ('c', 1e30, 0)) t (k, n, m)`;
  const pipeline = writeFiles(scratch(), {
    ...Object.fromEntries(
      ['bar', 'column', 'line'].map((type) => [`queries/${type}.sql`, charted(type, odd, '[n, m]')]),
    ),
    'queries/long.sql': charted('bar', 'select range k, range n from range(100) order by n desc'),
    'queries/none.sql': charted('bar', 'select 1 k, 1 n where false'),
    'queries/slices.sql': charted('pie', 'select range k, 1 n from range(10)'),
    'queries/zero.sql': charted('pie', 'select 1 k, 0 n'),
  });
  const { html, words, problems } = await report({ output, pipeline });
  expect(problems).toEqual({});
  expect(html.match(/<svg[^]*?<\/svg>/g)?.join()).not.toMatch(/NaN|undefined|Infinity/);
  expect(words('query-long')).toMatch(/k n 99 99 .* 75 75 The first 25 rows/);
  expect(words('query-none')).toContain('No rows.');
  expect(words('query-slices')).toContain('3 others 30%');
  expect(words('run')).toContain('no record of a run');
});

test('query and report both refuse a lake whose publish is unfinished', async () => {
  const output = scratch();
  const manifest = await writeLake(output, {});
  writeFiles(output, { [journalKey(RUN_ID)]: JSON.stringify({ format: 1, moves: [], removals: [], manifest }) });
  const file = join(scratch(), 'report.html');
  const asked = [invoke(reportCommand, { file }, { output }), invoke(queryCommand, { sql: 'select 1' }, { output })];
  await Promise.all(asked.map((one) => expect(one).rejects.toMatchObject({ code: 'unfinished-publish' })));
  expect(existsSync(file)).toBe(false);
});

test('it writes nothing without a lake, or anywhere but to a file', async () => {
  const output = scratch();
  const file = join(scratch(), 'report.html');
  await expect(invoke(reportCommand, { file }, { output })).rejects.toMatchObject({ code: 'no-lake' });
  expect(existsSync(file)).toBe(false);
  for (const file of [scratch(), 's3://bucket/report.html']) {
    await expect(invoke(reportCommand, { file }, { output })).rejects.toMatchObject({
      code: 'usage',
      message: expect.stringContaining('is not a file on this machine'),
    });
  }
});
