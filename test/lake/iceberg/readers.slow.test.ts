import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createContext } from '../../../driver/common/context';
import { storageOpener } from '../../../driver/storage/open-storage';
import type { Storage } from '../../../driver/storage/storage';
import { emrEtl } from '../../support/cli';
import { filesBelow, temporaryFolders, writeFiles } from '../../support/files';
import { type Moto, startMoto } from '../../support/moto';
import { PRIMITIVES, TEXTS, VERSIONS, pipelineFiles } from './awkward-tables';
import { startPyiceberg } from './pyiceberg';
import { readWithSpark } from './spark-reader';

const cwd = temporaryFolders()();
const [FIRST = {}, SECOND = {}] = VERSIONS;
const [IN_FOLDER, ON_S3] = [join(cwd, 'lake'), 's3://bucket/my lake'];
let moto: Moto;
let python: Awaited<ReturnType<typeof startPyiceberg>>;
const lakes: Record<string, Storage> = {};

async function run(output: string, ...flags: string[]) {
  const { json } = await emrEtl(['run', '--output', output, '--json', ...flags], { cwd });
  expect(json.error).toBeUndefined();
}

// The lake in the folder is built as an Iceberg lake. The one on S3 begins as its copy, and is built there once.
beforeAll(async () => {
  moto = await startMoto();
  Object.assign(process.env, { AWS_ENDPOINT_URL: moto.endpoint, AWS_REGION: 'us-east-1' });
  [python] = await Promise.all([startPyiceberg(), moto.createBucket('bucket')]);
  const open = storageOpener({}, createContext());
  Object.assign(lakes, { 'folder.lake': await open(IN_FOLDER), 'glue.db': await open(ON_S3) });

  writeFiles(cwd, { ...pipelineFiles(FIRST), 'spark-sql/sources.yml': '{}' });
  await run(IN_FOLDER, '--table-format', 'iceberg');
  for (const key of filesBelow(IN_FOLDER)) await lakes['glue.db']?.write(key, readFileSync(join(IN_FOLDER, key)));
  await run(ON_S3, '--relocate', '--glue-database', 'db');
  writeFiles(cwd, pipelineFiles(SECOND));
  for (const output of [IN_FOLDER, ON_S3]) await run(output, '--input', cwd);
});
afterAll(() => Promise.all([moto?.stop(), python?.stop()]));

describe.each([
  ['in a folder', `${IN_FOLDER}/`],
  ['on S3', `${ON_S3}/`],
  ['through Glue', 'db.'],
])('pyiceberg %s', (_, prefix) => {
  const read = (table: string, options = {}) => python.read({ table: prefix + table, ...options });
  const rows = async (table: string, options = {}) => (await read(table, options)).rows.sort((a, b) => a.id - b.id);

  test.each(['types', 'by_types'])('reads every type in %s', async (table) => {
    const expected = [1, 2, 3].map((id) => {
      const values = Object.entries(PRIMITIVES).map(([name, [type, ...texts]]) => {
        const text = texts[id - 1]?.at(-1) ?? null;
        return [name, type === 'boolean' && text ? text === 'true' : text];
      });
      return { id: String(id), ...Object.fromEntries(values) };
    });
    expect(await rows(table)).toEqual(expected);
  });

  test('reads awkward partition values, nested columns and empty tables', async () => {
    expect((await rows('texts')).map((row) => row.label)).toEqual(TEXTS);
    expect(await rows('nested')).toEqual([
      {
        id: '1',
        'my struct': { a: '1', 'b c': [{ x: '1.5', y: '2024-01-02' }] },
        lists: [['k', ['1', null]]],
        maps: [[['1', { z: 'text' }]]],
      },
      { id: '2', 'my struct': null, lists: null, maps: [] },
    ]);
    expect(await read('no_rows')).toMatchObject({ columns: ['id'], rows: [] });
    expect(await read('no_parts')).toMatchObject({ columns: ['id', 'k'], rows: [] });
  });

  test.each([
    ['big = 9007199254740993', '2'],
    ['money < 0.00', '1'],
    ["day < '1582-01-01'", '1'],
    ["at >= '1970-01-01T00:00:00+00:00'", '2'],
    ["words = 'A B'", '1'],
    ['whole is null', '3'],
  ])('opens one file for %s', async (where, id) => {
    expect(await read('by_types', { where })).toMatchObject({ rows: [{ id }], files: 1 });
  });

  test('reads each snapshot with the columns and partitions that it had', async () => {
    expect([...(await rows('changing', { snapshot: 0 })), ...(await rows('changing'))]).toEqual([
      { id: '1', year: '2023', kind: 'x', code: '7', dropped: 'old', inner: { a: '1' } },
      { id: '2', kind: 'y', year: '2024', code: 'seven', added: true, inner: { b: 'two', a: '2' } },
    ]);
    expect(await rows('changing', { snapshot: 0, where: "year = 2023 and kind = 'x'" })).toHaveLength(1);
    expect([...(await rows('retyped', { snapshot: 0 })), ...(await rows('retyped'))]).toEqual([
      { id: '1', k: '5', gone: 'g' },
      { id: '2', k: 'five' },
    ]);
  });
});

test("Spark with Iceberg's runtime gets the rows of the models' own selects, in a folder and through Glue", async () => {
  const filters = Object.entries(PRIMITIVES).flatMap(([name, [type, [first]]]) =>
    ['=', '>'].map(
      (sign) => `select id, '${name} ${sign}' from TABLE where \`${name}\` ${sign} cast('${first}' as ${type})`,
    ),
  );
  const pairs: [select: string, expected: string][] = [];
  for (const [catalog, lake] of Object.entries(lakes)) {
    const compare = (select: string, table: string, version = SECOND, asOf = '') =>
      pairs.push(
        [`${catalog}.${table} ${asOf}`, `(${version[table]?.sql})`].map((from) =>
          select.replaceAll('TABLE', from),
        ) as never,
      );
    for (const table of Object.keys(SECOND)) compare('select * from TABLE', table);
    for (const table of ['texts', 'no_rows']) compare('select count(*) from TABLE', table);
    compare([...filters, "select id, 'null' from TABLE where day is null"].join(' union all '), 'by_types');
    compare("select * from TABLE where label in ('a/b', '%2F', 'é🎵')", 'texts');
    for (const [table, where] of Object.entries({ changing: "year = 2023 and kind = 'x'", retyped: 'k = 5' })) {
      const version = (await lake.read(`${table}/metadata/version-hint.text`))?.text;
      const [first] = JSON.parse(
        (await lake.read(`${table}/metadata/v${version}.metadata.json`))?.text ?? '',
      ).snapshots;
      const time = new Date(first['timestamp-ms']).toISOString();
      compare('select * from TABLE', table, FIRST, `version as of ${first['snapshot-id']}`);
      compare(`select * from TABLE where ${where}`, table, FIRST, `timestamp as of '${time}'`);
    }
  }
  const selects = [...new Set(pairs.flat())];
  const answers = await readWithSpark(selects, cwd);
  const rowsOf = (select: string) => answers[selects.indexOf(select)];
  expect(pairs.map(([select]) => [select, rowsOf(select)])).toEqual(
    pairs.map(([select, own]) => [select, rowsOf(own)]),
  );
  expect(pairs.filter(([select]) => rowsOf(select)?.length === 0)).toHaveLength(4);
});

test('plan --check refuses a type that Iceberg lacks, in the format that the lake remembers', async () => {
  writeFiles(cwd, { 'spark-sql/tables/waits.sql': "select array(interval '1' day) as waits" });
  expect(await emrEtl(['plan', '--check', '--select', 'waits', '--output', IN_FOLDER], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('waits.sql: the column waits has the type interval day, which Iceberg lacks'),
  });
});
