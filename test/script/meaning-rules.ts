import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { emrEtl } from '../support/cli';
import { duckRows, quote, tableRows } from '../support/duckdb';
import { jsonLines, temporaryFolders, writeFiles } from '../support/files';
import { header } from './model-rules';

const SETTINGS = `
spark.sql.session.timeZone = Europe/Oslo
spark.sql.ansi.doubleQuotedIdentifiers = true`;

const SOURCES = `
ev: { fields: { id: bigint, score: bigint, at: timestamp, s: string, d: double } }
copies: { folder: ev, fields: { id: bigint } }
stored: { format: parquet, fields: { at: timestamp, written: timestamp, formatted: { type: timestamp, format: 'dd.MM.yyyy HH' } } }
`;

const byFile = (partitions: string, select: string, source = 'ev') =>
  `${header(`partition_by: [${partitions}]\nincremental: { by: file, of: ${source} }`)}${select}, _file from {{source "${source}"}}`;
const latest = (yaml: string, columns: string) =>
  `${header(`${yaml}\nincremental: { by: latest, of: moments }`)}select ${columns} from {{ref "moments"}} group by id`;

const MODELS = {
  'staging/moments': byFile('at', 'select at, id, score'),
  'tables/key_last': latest('key: id', 'max_by(score, at) as score, id'),
  'tables/keys_turned': latest(
    'key: [twice, id]\npartition_by: odd',
    'max(id) % 2 as odd, id, max_by(score, at) as score, id * 2 as twice',
  ),
  'tables/hours': `${header(
    [
      'key: [at, id]',
      'partition_by: at',
      'incremental: { by: partition, of: moments }',
      'checks: { local: hour(at) = hour }',
      `audits: { local: 'select * from {{ref "hours"}} where hour(at) != hour' }`,
    ].join('\n'),
  )}select at, id, hour(at) as hour, current_timezone() as zone from {{ref "moments"}}`,
  'tables/from_parquet': 'select at, written, formatted, hour(written) as hour from {{source "stored"}}',
  'staging/by_text': byFile('S', 'select s, id'),
  'staging/by_number': byFile('d, f', "select id, d, float(if(id % 2 = 0, double('nan'), sqrt(-id))) as f"),
  'tables/folders':
    'select id, s, string(d) as d, string(f) as f from {{ref "by_text"}} join {{ref "by_number"}} using (id)',
  'staging/addresses': `${header('key: address\npartition_by: id\nincremental: { by: file, of: ev }')}
    select concat(score, '@', 'example.test') as address, id, _file from {{source "ev"}}`,
  'staging/exploded': byFile('', 'select explode(sequence(1, 3)) as k', 'copies'),
  'tables/excepted': `select id, 1300 - score as score from {{source "ev"}}
    except select id, 1300 - score as score from {{source "ev"}} where score > 600`,
  'tables/quoted': `select max("score") as "best score", 'O''Brien' as name, r'\\d''' as raw, '\\{{var "x"}}' as tag from {{source "ev"}}`,
};

// Oslo's clocks show 02:30 at both of these.
const [SUMMER, WINTER] = ['2024-10-27T00:30:00.000Z', '2024-10-27T01:30:00.000Z'];
const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

// JSON.stringify writes -0 as 0.
const events = (rows: object[]) => jsonLines(rows).replaceAll('"-0.0"', '-0.0');

/** That SQL means what it says, in the user's zone, through a first build and an incremental one. */
export function describeMeaningRules(setUp: () => Promise<{ settings?: string; env?: NodeJS.ProcessEnv }>) {
  const cwd = temporaryFolders()();
  const lake = join(cwd, 'output');
  let first, second, secondPlan;

  beforeAll(async () => {
    const { settings = '[SPARK]', env } = await setUp();
    const etl = async (command: string) => (await emrEtl([command, '--input', 'in', '--json'], { cwd, env })).json;
    writeFiles(cwd, {
      'dl.cfg': settings + SETTINGS,
      'spark-sql/sources.yml': SOURCES,
      ...Object.fromEntries(Object.entries(MODELS).map(([name, sql]) => [`spark-sql/${name}.sql`, sql])),
      'in/stored/.keep': '',
      'in/ev/1.json': events([
        { id: 1, score: 500, at: '2024-10-27 00:30:00', s: null, d: 0 },
        { id: 2, score: 700, at: SUMMER, s: NULL_FOLDER, d: '-0.0' },
        { id: 3, score: 800, at: SUMMER, s: null, d: 0 },
        { id: 4, score: 900, at: SUMMER, s: NULL_FOLDER, d: '-0.0' },
      ]),
    });
    await duckRows(`copy (select timestamp '2024-01-01 10:00:00' as "at", '2024-01-01 10:00:00' as written, '01.01.2024 10' as formatted)
      to ${quote(join(cwd, 'in/stored/a.parquet'))}`);
    first = await etl('run');
    expect(first.error).toBeUndefined();
    writeFiles(cwd, { 'in/ev/2.json': events([{ id: 1, score: 550, at: WINTER, s: NULL_FOLDER, d: '-0.0' }]) });
    secondPlan = await etl('plan');
    second = await etl('run');
    expect(second.error).toBeUndefined();
  });

  test('an update by the latest rows keeps each value in its column, wherever the key is', async () => {
    expect(secondPlan.models).toMatchObject({ key_last: { mode: 'latest' }, keys_turned: { mode: 'latest' } });
    const scores = [550, 700, 800, 900];
    expect(await tableRows(lake, 'key_last', 'id, score')).toEqual(scores.map((score, at) => [at + 1, score]));
    expect(await tableRows(lake, 'keys_turned', 'id, score, twice, odd')).toEqual(
      scores.map((score, at) => [at + 1, score, 2 * (at + 1), (at + 1) % 2]),
    );
  });

  test("models, checks and audits are in the user's zone, and sources and folders in UTC", async () => {
    expect(secondPlan.models.hours.mode).toBe('partition');
    expect(await tableRows(lake, 'hours', '"at"::timestamp, hour, zone', 'id = 1')).toEqual([
      [SUMMER, 2, 'Europe/Oslo'],
      [WINTER, 2, 'Europe/Oslo'],
    ]);
    expect(second.tables.hours).toMatchObject({ rows: 5, files: 2 });
    const ten = '2024-01-01T10:00:00.000Z';
    expect(await tableRows(lake, 'from_parquet')).toEqual([[ten, ten, ten, 11]]);
  });

  test("values that share a folder are one partition, whose folder has the column's own spelling", async () => {
    expect(await tableRows(lake, 'folders', 'distinct *')).toEqual([1, 2, 3, 4].map((id) => [id, null, '0.0', 'NaN']));
    // Each model has both rows of the first id.
    expect(second.tables.folders.rows).toBe(7);
    expect(readdirSync(join(lake, '_emr-etl/staging/by_text'))).toEqual([`s=${NULL_FOLDER}`]);
  });

  test('except filters by the column that it names, and not by an alias of that name', async () => {
    expect(await tableRows(lake, 'excepted')).toEqual([
      [1, 750],
      [1, 800],
    ]);
  });

  test('quotes are read as SQL has them', async () => {
    expect(await tableRows(lake, 'quoted', '"best score", name, raw, tag')).toEqual([
      [900, "O'Brien", "\\d'", '{{var "x"}}'],
    ]);
  });

  test("the manifest holds no text of a staging model's keys", () => {
    const manifest = readFileSync(join(lake, '_emr-etl/manifest.json'), 'utf8');
    expect(JSON.parse(manifest).staging.addresses.partitions).toHaveLength(4);
    expect(manifest).not.toContain('@example.test');
  });

  test('records that explode are counted as records', () => {
    expect(first.sources.copies).toEqual({ read: 4, kept: 4, filtered: 0, duplicate: 0, rejected: 0, rows: 12 });
    expect(second.sources.copies).toEqual({ read: 1, kept: 1, filtered: 0, duplicate: 0, rejected: 0, rows: 3 });
  });

  return cwd;
}
