import { join } from 'node:path';
import { queryCommand } from '../../driver/cli/commands/query';
import { temporaryFolders, writeFiles } from '../support/files';
import { invoke, writeLake } from './small-lake';

const scratch = temporaryFolders();
const output = scratch();
const check = (sql, name, content, flags = {}) =>
  invoke(queryCommand, { sql, expect: join(writeFiles(scratch(), { [name]: content }), name), ...flags }, { output });

beforeAll(() => writeLake(output, {}));

const AWKWARD = `select 9007199254740993 id, -1.50 price, 1 / 3 "=share", 'inf'::double far, true ok, '=1+1' formula,
  'a,"b";' || chr(13) || chr(10) || 'é' words, '' blank, null absent, timestamptz '2018-11-01 10:00:00.120Z' "at",
  {'b': [1.0, null], 'a': 'x'} nested, 1 twice, 2 twice`;

describe.each(['csv', 'json'])('our own %s is accepted', (format) => {
  test.each([AWKWARD, 'select unnest([null, 1, null]) n', 'select 1 n where false'])('query %#', async (sql) => {
    const { printed } = await invoke(queryCommand, { sql, [format]: true }, { output });
    expect(await check(sql, `rows.${format}`, `${printed}\n`)).toMatchObject({
      exitCode: 0,
      printed: expect.stringMatching(/^As expected/),
    });
  });
});

const SHEET = `select '-é' as name, 1.50 price, 1 / 3 as share, true ok, timestamptz '2018-11-01 10:00:00Z' "at"`;

test.each([
  ['a mark and CRLF', "\ufeffname,price,share,ok,at\r\n'-é,1.5,0.333333333333333,TRUE,2018-11-01T10:00:00Z\r\n"],
  ['semicolons and decimal commas', 'name;price;share;ok;at\n-é;1,5;0,333333333333333;TRUE;2018-11-01 10:00\n'],
  [
    'UTF-16 and tabs',
    Buffer.from('\ufeffAt\tok\tshare\tprice\tname\n2018-11-01 10:00\ttrue\t0.3333333333\t1.5\t-é', 'utf16le'),
  ],
])("a spreadsheet's file with %s is accepted", async (_, content) => {
  expect((await check(SHEET, 'rows.csv', content)).exitCode).toBe(0);
});

test('a file that is not UTF-8 is refused, with the remedy', async () => {
  const content = Buffer.from('title\nDon\x92t', 'latin1');
  await expect(check(`select 'Don’t' title`, 'rows.csv', content)).rejects.toMatchObject({
    hint: expect.stringContaining('UTF-8'),
  });
});

test.each([
  ['the last digit of a big integer', 'select 9007199254740993 n', 'a.json', '[{"n":9007199254740992}]'],
  ['a float', 'select 1 / 3 n', 'a.csv', 'n\n0.3333'],
  ['a float from zero', 'select 1e-12::double n', 'a.csv', 'n\n0'],
  ['leading zeros of text', `select '007' n`, 'a.csv', 'n\n7'],
  ['null from zero', 'select 0 n, 1 m', 'a.csv', 'n,m\n,1'],
  ['null from empty text, in JSON', `select '' n`, 'a.json', '[{"n":null}]'],
  ['a repeated row', 'select unnest([1, 1]) n', 'a.csv', 'n\n1'],
  ['a millisecond', `select timestamp '2018-11-01 10:00:00.001' n`, 'a.csv', 'n\n2018-11-01 10:00:00'],
  ['some rows from none', 'select 1 n', 'a.json', '[]'],
])('it tells %s', async (_, sql, name, content) => {
  expect((await check(sql, name, content)).exitCode).toBe(1);
});

test('the difference holds only the rows that differ, whatever their order', async () => {
  const sql = `from (values ('a', 1::double), ('a', 2), ('b', 3)) t (name, n)`;
  const expected = 'name,n\nb,3\na,2\na,5';
  expect((await check(sql, 'a.csv', expected)).printed.split('\n')).toEqual([
    '            name  n',
    'missing     a     5',
    'unexpected  a     1',
  ]);
  expect(JSON.parse((await check(sql, 'a.csv', expected, { json: true })).printed)).toMatchObject({
    error: { code: 'unexpected-rows', message: 'The result is not as expected: 1 row missing, 1 row unexpected.' },
    missing: [{ name: 'a', n: '5' }],
    unexpected: [{ name: 'a', n: 1 }],
  });
});

test('rows past those that a table shows are compared too', async () => {
  const expected = ['range', ...Array(1500).keys()].join('\n');
  expect((await check('from range(1500)', 'a.csv', expected)).exitCode).toBe(0);
  expect((await check('from range(1501)', 'a.csv', expected)).exitCode).toBe(1);
});

test.each([
  ['a.csv', 'm\n1', { code: 'unexpected-columns', kind: 'failure' }],
  ['a.csv', 'n,m\n1,2', { code: 'unexpected-columns', kind: 'failure' }],
  ['a.csv', '', { code: 'bad-expected-rows', kind: 'usage' }],
  ['a.csv', 'n,m\n1', { code: 'bad-expected-rows', kind: 'usage' }],
  ['a.json', '{"n":1}', { code: 'bad-expected-rows', kind: 'usage' }],
])('%s holding %j is an error', (name, content, error) =>
  expect(check('select 1 n', name, content)).rejects.toMatchObject(error),
);
