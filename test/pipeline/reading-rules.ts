import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { emrEtl } from '../support/cli';
import { duckRows, quote, tableRows } from '../support/duckdb';
import { filesBelow, temporaryFolders, writeFiles } from '../support/files';
import { CSV_FORMS, type Encoder, JSON_FORMS } from '../support/input-forms';

const SOURCES = `
forms: { fields: { id: bigint, name: string, score: double }, required: [id] }
sheets: { format: csv, fields: { id: bigint, name: string, score: double }, required: [id] }
columns: { format: parquet, fields: { id: int, price: "decimal(30,2)", at: timestamp, absent: string }, required: [id] }
cells:
  fields: { n: int, text: string, whole: bigint, real: double, ts: epoch_millis, flag: boolean, day: date, at: timestamp, money: "decimal(10,2)" }
  required: [n]
`;

const RECORDS = [
  { id: 1, name: 'Café “x”, y; z', score: 1.25 },
  { id: 2, name: 'say "hi" }{', score: null },
];
const ROWS = [
  [1, 'Café “x”, y; z', 1.25],
  [2, 'say "hi" }{', null],
];

const NOT_WHOLE = 'which is not a whole number with all its digits';
const NOT_MILLIS = 'which is not a time in milliseconds since 1970, between 1973 and 2255';

/** The field, its JSON, and the value or else the end of the reject's reason. */
const CELLS: [string, string, unknown, string?][] = [
  ['text', '66', '66'],
  ['text', '4.60', '4.60'],
  ['text', '1e3', '1e3'],
  ['text', 'true', 'true'],
  ['text', '"NaN"', 'NaN'],
  ['text', '" \\t"', null],
  ['text', '"[live] 1.50"', '[live] 1.50'],
  ['text', '"\ufffd"', '\ufffd'],
  ['text', '{"a": 1}', undefined, ''],
  ['whole', '"39"', 39],
  ['whole', '39.0', 39],
  ['whole', '" 39.0 "', 39],
  ['whole', '"3.9e1"', 39],
  ['whole', '"1,234"', 1234],
  ['whole', '"1,234,567.00"', 1234567],
  ['whole', '"0,500"', undefined, NOT_WHOLE],
  ['whole', '0.0', 0],
  ['whole', '""', null],
  ['whole', '"nan"', null],
  ['whole', 'NaN', null],
  ['whole', '9007199254740993', '9007199254740993'],
  ['whole', '9007199254740993.0', '9007199254740993'],
  ['whole', '2.5', undefined, `whole is "2.5", ${NOT_WHOLE}`],
  ['whole', '"abc"', undefined, `whole is "abc", ${NOT_WHOLE}`],
  ['whole', '99999999999999999999', undefined, NOT_WHOLE],
  ['whole', 'true', undefined, NOT_WHOLE],
  ['real', '"1.5"', 1.5],
  ['real', '246.30812000000003', 246.30812],
  ['real', '0.12345678901234568', 0.12345678901234568],
  ['real', '"1,234.5"', 1234.5],
  ['real', '"1,234"', undefined, 'real is "1,234", which is not a number'],
  ['real', '"1,234,567"', 1234567],
  ['real', '"12f"', undefined, 'which is not a number'],
  ['real', '1e999', undefined, 'which is not a number'],
  ['ts', '1541105830796', '2018-11-01T20:57:10.796Z'],
  ['ts', '1541105830796.0', '2018-11-01T20:57:10.796Z'],
  ['ts', '"1.541105830796E+12"', '2018-11-01T20:57:10.796Z'],
  ['ts', '1541100000000.0', '2018-11-01T19:20:00.000Z'],
  ['ts', '1541105830', undefined, `ts is "1541105830", ${NOT_MILLIS}`],
  ['ts', '1541105830796000', undefined, NOT_MILLIS],
  ['ts', '1.54111E+12', undefined, NOT_MILLIS],
  ['flag', '"TRUE"', true],
  ['flag', '"maybe"', undefined, 'which is not true or false'],
  ['day', '"2024-02-29"', '2024-02-29T00:00:00.000Z'],
  ['day', '"2024-02-29 10:00"', undefined, 'which is not a date such as 2024-01-31'],
  ['day', '"01/02/2024"', undefined, 'which is not a date such as 2024-01-31'],
  ['at', '"2024-01-31T10:30:00+01:00"', '2024-01-31T09:30:00.000Z'],
  ['at', '"2024"', undefined, 'which is not a time such as 2024-01-31T09:30:00Z'],
  ['money', '4.60', 4.6],
  ['money', '4.605', undefined, 'which is not a number that fits decimal(10,2)'],
];

const AWKWARD = [
  "it's; -- my data",
  '${env:HOME} $(id)',
  'data [1] {a,b} *',
  'données 100% #1+',
  'back\\slash "q" {{x}}',
];
const anyText = fc.string({
  unit: fc.oneof(
    fc.constantFrom(...'\'"`\\;-$%_{}/*\n\r\tu0'),
    fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 }),
  ),
});
const TEXTS = [...AWKWARD, '\n-- gone?\n', '\\u0041', '/* open', ...fc.sample(anyText, { seed: 5, numRuns: 100 })];

// Past the size up to which the driver packs a local file, and hard to compress, so Spark meets each form first.
const PADDING = fc.sample(fc.uuid(), { seed: 1, numRuns: 3000 }).join('');
const opening = `{"n": -1, "padding": "${PADDING.slice(0, 40_000)}"}\n`;

function encoded(folder: string, forms: Record<string, Encoder>) {
  const files = Object.values(forms).flatMap((encode) => {
    const small = encode(RECORDS);
    const large = encode(RECORDS.map((record) => ({ ...record, padding: PADDING })));
    return [
      [`${folder}/small/${small.name}`, small.bytes],
      [`${folder}/large/${large.name}`, large.bytes],
    ];
  });
  return Object.fromEntries(files);
}

const byFile = (source: string) =>
  `/* ---\nincremental: { by: file, of: ${source} }\n--- */\nselect * from {{source "${source}"}}`;

/** How sources are read and how text is kept, on one lake. */
export function describeReadingRules(setUp: () => Promise<{ settings?: string; env?: NodeJS.ProcessEnv }>) {
  const cwd = temporaryFolders()();
  const input = join(cwd, 'in', ...AWKWARD.slice(0, 4));
  const lake = join(cwd, 'out', ...AWKWARD.slice(0, 4));
  const staged = (model: string, columns: string, where: string) =>
    tableRows(join(lake, '_emr-etl/staging'), model, columns, where);
  const rejects = (source: string) =>
    filesBelow(join(lake, '_emr-etl/rejects', source))
      .flatMap((file) =>
        readFileSync(join(lake, '_emr-etl/rejects', source, file), 'utf8')
          .trim()
          .split('\n'),
      )
      .map((line) => JSON.parse(line));
  let result: Awaited<ReturnType<typeof emrEtl>>;

  beforeAll(async () => {
    const { settings = '', env } = await setUp();
    writeFiles(cwd, {
      'dl.cfg': settings,
      'spark-sql/sources.yml': SOURCES,
      'spark-sql/staging/all_forms.sql': byFile('forms'),
      'spark-sql/staging/all_sheets.sql': byFile('sheets'),
      'spark-sql/staging/all_cells.sql': byFile('cells'),
      'spark-sql/tables/from_parquet.sql': 'select id, string(price) as price, at, absent from {{source "columns"}}',
      'spark-sql/tables/copied.sql': 'select * from {{ref "all_forms"}} limit 1',
      'spark-sql/staging/moment.sql':
        "with clock as (select reflect('java.lang.System', 'nanoTime') as at from range(1)) select * from clock",
      'spark-sql/tables/same_moment.sql': 'select * from {{ref "moment"}}',
      'spark-sql/tables/texts.sql': `select posexplode(array(${TEXTS.map((_, n) => `{{var "v${n}"}}`).join(', ')})) as (n, text)`,
      'spark-sql/tables/folders.sql': `/* ---\npartition_by: text\n--- */\nselect * from {{ref "texts"}} where n < ${AWKWARD.length}`,
      'spark-sql/tables/written.sql': `-- it's a comment; {{ref "nothing"}}
with texts as (select 'a;b' as text /* nested /* ; */ ' */ union all select '{{ref "x"}} \${env:HOME}'
union all select "two
-- lines" union all select r'\\d;' union all select 'it\\'s é')
select * from texts; -- done`,
    });
    const cellFiles = CELLS.flatMap(([field, json], n) => {
      const line = `{"n": ${n}, "${field}": ${json}}\n`;
      return [
        [`cells/small/${n}.json`, line],
        [`cells/large/${n}.json`, opening + line],
      ];
    });
    const later = (line: string | Buffer) => Buffer.concat([Buffer.from(opening + opening), Buffer.from(line)]);
    writeFiles(input, {
      ...encoded('forms', JSON_FORMS),
      ...encoded('sheets', CSV_FORMS),
      ...Object.fromEntries(cellFiles),
      ...Object.fromEntries(AWKWARD.map((name) => [`cells/named/${name}.json`, opening])),
      'cells/later/joined.json': later('{"n": 100}{"n": 101}\n'),
      'cells/later/case.json': later('{"n": 102, "TEXT": "up"}\n'),
      'cells/later/latin.json': later(Buffer.from('{"n": 103, "text": "é"}\n', 'latin1')),
      'cells/later/pretty.json': later('{\n  "n": 104\n}\n'),
      'cells/later/array.json': later('[{"n": 105}]\n'),
      'cells/later/listed.json': later('{"n": 106},{"n": 107}]\n'),
      'cells/bad/cut.json': later('{"n": 200, "text": "cut sh\n{"n": 201}\n'),
      'cells/bad/missing.json': later('{"text": "no n"}\n'),
      'cells/bad/page.json': '<!DOCTYPE html>\n<html>\n<body>Not found</body>\n</html>\n',
      'sheets/bad/rows.csv': `id,name,score,padding\n7,ok,1,${PADDING}\n8,"two\nlines",2,\n9,short\nx,bad id,3,\n`,
      'columns/page.parquet': '<html></html>',
    });
    await duckRows(`copy (select * from (values (1.0::double, 123456789012345678.91, timestamptz '2024-01-31 09:30:00.123Z'), (2.5, 1, null))
      as t (ID, price, "at")) to ${quote(join(input, 'columns/a.parquet'))}`);
    const vars = TEXTS.map((text, n) => `--var=v${n}=${text}`);
    result = await emrEtl(['run', '--input', input, '--output', lake, '--max-rejects', '100', '--json', ...vars], {
      cwd,
      env,
    });
    expect(result.json.error).toBeUndefined();
  });

  const forms = [
    ...Object.keys(JSON_FORMS).map((name) => ['forms', name]),
    ...Object.keys(CSV_FORMS).map((name) => ['sheets', name]),
  ];
  test.each(forms)('%s: %s gives the clean rows', async (source, name) => {
    for (const size of ['small', 'large']) {
      expect(await staged(`all_${source}`, 'id, name, score', `_file = ${quote(`${source}/${size}/${name}`)}`)).toEqual(
        ROWS,
      );
    }
  });

  test.each(CELLS.map((cell, n) => [...cell.slice(0, 2), n] as [string, string, number]))(
    '%s: %s',
    async (field, json, n) => {
      const [, , value, reason] = CELLS[n] ?? [];
      const found = rejects('cells').filter(({ file }) => file.endsWith(`/${n}.json`));
      const reject = { reason: expect.stringContaining(reason ?? ''), text: `{"n": ${n}, "${field}": ${json}}` };
      const rejected = [
        { file: `cells/large/${n}.json`, line: 2, ...reject },
        { file: `cells/small/${n}.json`, line: 1, ...reject },
      ];
      expect(await staged('all_cells', `"${field}"`, `n = ${n}`)).toEqual(
        value === undefined ? [] : [[value], [value]],
      );
      expect(found.sort((a, b) => b.line - a.line)).toEqual(value === undefined ? rejected : []);
    },
  );

  test('Spark notices a line that it would misread, however late in a file', async () => {
    expect(await staged('all_cells', 'n, text', "_file like 'cells/later/%' and n > 0")).toEqual([
      [100, null],
      [101, null],
      [102, 'up'],
      [103, 'é'],
      [104, null],
      [105, null],
      [106, null],
      [107, null],
    ]);
    expect(result.json.warnings).toContainEqual(expect.stringContaining('Windows-1252'));
  });

  test('a broken record is a reject with its file and line, and its neighbours are kept', async () => {
    const bad = [...rejects('cells'), ...rejects('sheets')].filter(({ file }) => file.includes('/bad/'));
    expect(bad.map(({ file, line }) => `${file}:${line}`).sort()).toEqual([
      'cells/bad/cut.json:3',
      'cells/bad/missing.json:3',
      'cells/bad/page.json:1',
      'sheets/bad/rows.csv:5',
      'sheets/bad/rows.csv:6',
    ]);
    expect(bad).toContainEqual({
      file: 'cells/bad/missing.json',
      line: 3,
      reason: 'n is missing',
      text: '{"text": "no n"}',
    });
    expect(await staged('all_cells', 'n', 'n >= 200')).toEqual([[201]]);
    expect(await staged('all_sheets', 'id, name', 'id > 2')).toEqual([
      [7, 'ok'],
      [8, 'two\nlines'],
    ]);
  });

  test('clean files never pass through the driver', () => {
    const reread = [...result.stderr.matchAll(/could not read (\d+) files?/g)].map((match) => Number(match[1]));
    const altered = CELLS.filter(([, json, value]) => value === undefined || /^(4\.60|1e3|NaN|\d+93\.0)$/.test(json));
    // Spark 4 keeps a number's text, and so has fewer to report.
    expect(Math.max(...reread)).toBeLessThanOrEqual(altered.length + 8);
  });

  test('Parquet goes by the same rules', async () => {
    expect(await tableRows(lake, 'from_parquet')).toEqual([
      [1, '123456789012345678.91', '2024-01-31T09:30:00.123Z', null],
    ]);
    expect(
      rejects('columns')
        .map(({ file }) => file)
        .sort(),
    ).toEqual(['columns/a.parquet', 'columns/page.parquet']);
    expect(result.json.sources.columns).toEqual({ read: 3, kept: 1, filtered: 0, duplicate: 0, rejected: 2 });
  });

  test("a file's name is only text", async () => {
    expect((await staged('all_cells', '_file', "_file like 'cells/named/%'")).flat()).toEqual(
      AWKWARD.map((name) => `cells/named/${name}.json`).sort(),
    );
  });

  test('any --var value is only text, in a row or a partition folder', async () => {
    expect(await tableRows(lake, 'texts')).toEqual(TEXTS.map((text, n) => [n, text]));
    expect(await tableRows(lake, 'folders', 'n, text')).toEqual(AWKWARD.map((text, n) => [n, text]));
  });

  test('comments, semicolons and braces work in a model', async () => {
    expect((await tableRows(lake, 'written')).flat()).toEqual([
      '\\d;',
      'a;b',
      "it's é",
      'two\n-- lines',
      '{{ref "x"}} ${env:HOME}',
    ]);
  });

  test('a model is worked out once, for its files, its audit and its readers', async () => {
    const stored = await staged('moment', '"at"', 'true');
    expect(stored).toHaveLength(1);
    expect(await tableRows(lake, 'same_moment')).toEqual(stored);
  });

  test("staging's bookkeeping is hidden from other models", async () => {
    expect((await tableRows(lake, 'copied'))[0]).toHaveLength(3);
  });
}
