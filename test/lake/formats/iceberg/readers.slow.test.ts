import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createContext } from '../../../../driver/common/context';
import { storageOpener } from '../../../../driver/storage/open-storage';
import type { Storage } from '../../../../driver/storage/storage';
import { filesBelow, temporaryFolders, writeFiles } from '../../../support/files';
import { type Moto, startMoto } from '../../../support/moto';
import { sharedCli } from '../../../support/shared-cli';
import { CHANGED, PRIMITIVES, TEXTS, VERSIONS, pipelineFiles } from './awkward-tables';
import { startPyiceberg } from './pyiceberg';
import { NEWEST, OLDEST, readWithSpark } from './spark-reader';

const emrEtl = sharedCli();
const cwd = temporaryFolders()();
const [FIRST = {}, SECOND = {}] = VERSIONS;
const [IN_FOLDER, ON_S3] = [join(cwd, 'lake'), 's3://bucket/my lake'];
const [SECOND_KEPT, UNDONE] = [join(cwd, 'second'), join(cwd, 'undone')];
let moto: Moto;
let python: Awaited<ReturnType<typeof startPyiceberg>>;
const lakes: Record<string, Storage> = {};

async function run(output: string, ...flags: string[]) {
  const { json } = await emrEtl(['run', '--output', output, '--json', ...flags], { cwd });
  expect(json.error).toBeUndefined();
}

async function rollback(...run: string[]) {
  const { json } = await emrEtl(['rollback', ...run, '--output', IN_FOLDER, '--yes', '--json'], { cwd });
  expect(json.state).toBe('published');
}

// The lake in the folder is built twice, and rolled back and forth. The one on S3 begins as its copy, and is built there once.
beforeAll(async () => {
  moto = await startMoto();
  Object.assign(process.env, { AWS_ENDPOINT_URL: moto.endpoint, AWS_REGION: 'us-east-1' });
  [python] = await Promise.all([startPyiceberg(), moto.createBucket('bucket')]);
  const open = storageOpener({}, createContext());
  const places = { 'folder.second': SECOND_KEPT, 'folder.undone': UNDONE, 'folder.lake': IN_FOLDER, 'glue.db': ON_S3 };
  for (const [catalog, place] of Object.entries(places)) lakes[catalog] = await open(place);

  writeFiles(cwd, { ...pipelineFiles(FIRST), 'spark-sql/sources.yml': '{}' });
  await run(IN_FOLDER, '--table-format', 'iceberg');
  for (const key of filesBelow(IN_FOLDER)) await lakes['glue.db']?.write(key, readFileSync(join(IN_FOLDER, key)));
  await run(ON_S3, '--relocate', '--glue-database', 'db');
  writeFiles(cwd, pipelineFiles(SECOND));
  for (const output of [IN_FOLDER, ON_S3]) await run(output, '--input', cwd);

  // Iceberg's paths are absolute, so a copy of the metadata shows the tables as they were when it was made.
  cpSync(IN_FOLDER, SECOND_KEPT, { recursive: true });
  const [second] = (await emrEtl(['history', '--output', IN_FOLDER, '--json'])).json.publishes;
  await rollback();
  cpSync(IN_FOLDER, UNDONE, { recursive: true });
  await rollback(second.runId);
});
afterAll(() => Promise.all([moto?.stop(), python?.stop()]));

describe.each([
  ['in a folder', `${SECOND_KEPT}/`],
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
      { id: '1', year: '2023', kind: 'x', dropped: 'old', inner: { a: '1' } },
      { id: '2', kind: 'y', year: '2024', added: true, inner: { b: 'two', a: '2' } },
    ]);
    expect(await rows('changing', { snapshot: 0, where: "year = 2023 and kind = 'x'" })).toHaveLength(1);
    expect(await rows('retyped')).toEqual([{ id: '2', k: 'five', code: 'seven', list: ['one'], keyed: [['1', 'b']] }]);
    expect(await rows('recased')).toEqual([{ id: '1', amount: '10', users: [{ userid: '1' }] }]);
  });
});

test('pyiceberg reads the columns that a rollback brought back', async () => {
  const rows = async (table: string) => (await python.read({ table: join(UNDONE, table) })).rows;
  expect(await rows('recased')).toEqual([{ id: '1', Amount: '10', users: [{ userId: '1' }] }]);
  expect(await rows('part_dropped')).toEqual([{ id: '1', k: '5', gone: 'g' }]);
  expect(await rows('unflattened')).toEqual([{ id: '1', 's.x': '3' }]);
});

test.each([
  [NEWEST, ['folder.second', 'glue.db']],
  [OLDEST, ['folder.second']],
])("Spark with Iceberg %s gets the rows of the models' own selects, in every snapshot", async (iceberg, whole) => {
  const filters = Object.entries(PRIMITIVES).flatMap(([name, [type, [first]]]) =>
    ['=', '>'].map(
      (sign) => `select id, '${name} ${sign}' from TABLE where \`${name}\` ${sign} cast('${first}' as ${type})`,
    ),
  );
  const pairs: [select: string, expected: string][] = [];
  for (const catalog of [...whole, 'folder.undone', 'folder.lake']) {
    const compare = (select: string, table: string, version = SECOND, asOf = '') =>
      pairs.push(
        [`${catalog}.${table} ${asOf}`, `(${version[table]?.sql})`].map((from) =>
          select.replaceAll('TABLE', from),
        ) as never,
      );
    const [current, other] = catalog === 'folder.undone' ? [FIRST, SECOND] : [SECOND, FIRST];
    for (const table of whole.includes(catalog) ? Object.keys(SECOND) : CHANGED) {
      compare('select * from TABLE', table, current);
      const { snapshots, 'current-snapshot-id': id } = await metadataOf(catalog, table);
      for (const earlier of snapshots.filter((one) => one['snapshot-id'] !== id))
        compare('select * from TABLE', table, other, `version as of ${earlier['snapshot-id']}`);
    }
    if (!whole.includes(catalog)) continue;
    for (const table of ['texts', 'no_rows']) compare('select count(*) from TABLE', table);
    compare([...filters, "select id, 'null' from TABLE where day is null"].join(' union all '), 'by_types');
    compare("select * from TABLE where label in ('a/b', '%2F', 'é🎵')", 'texts');
    const time = new Date((await metadataOf(catalog, 'changing')).snapshots[0]['timestamp-ms']).toISOString();
    compare("select * from TABLE where year = 2023 and kind = 'x'", 'changing', FIRST, `timestamp as of '${time}'`);
  }
  const selects = [...new Set(pairs.flat())];
  const answers = await readWithSpark(selects, cwd, iceberg);
  const rowsOf = (select: string) => answers[selects.indexOf(select)];
  expect(pairs.map(([select]) => [select, rowsOf(select)])).toEqual(
    pairs.map(([select, own]) => [select, rowsOf(own)]),
  );
  expect(pairs.filter(([select]) => rowsOf(select)?.length === 0)).toHaveLength(2 * whole.length);
});

async function metadataOf(catalog: string, table: string) {
  const read = async (name: string) =>
    JSON.parse((await lakes[catalog]?.read(`${table}/metadata/${name}`))?.text ?? '');
  return read(`v${await read('version-hint.text')}.metadata.json`);
}

test('plan --check refuses a type that Iceberg lacks and names that collide, in the format that the lake remembers', async () => {
  writeFiles(cwd, {
    'spark-sql/tables/waits.sql': "select array(interval '1' day) as waits, 3 as `s.x`, named_struct('x', 1) as s",
  });
  expect(await emrEtl(['plan', '--check', '--select', 'waits', '--output', IN_FOLDER], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(
      'waits.sql: the column waits has the type interval day, which Iceberg lacks; two columns or members would both be s.x',
    ),
  });
});
