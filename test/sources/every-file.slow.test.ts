import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { spreadOver } from '../../driver/common/batches';
import { SMALL_FILE_BYTES } from '../../driver/sources/limits';
import { tableRows } from '../support/duckdb';
import { temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';

// The rules for names hold in the files that planning does not look at.

const newFolder = temporaryFolders();
const spark = sharedSpark();
const PLACES = [...Array(110).keys()];
const UNSAMPLED = PLACES.filter((place) => !spreadOver(PLACES, 100).includes(place));
const FLAT = 'fields: { id: int, fare_amount: int }';
const NESTED = 'fields: { id: int, user.plan: string, items: "array<struct<unit_price:int>>" }';
const USUAL = '{"id":0,"fare_amount":0,"user":{"plan":"a"},"items":[{"unit_price":0}]}';
const forSpark = (text: string) => `${text}\n${' '.repeat(SMALL_FILE_BYTES)}\n`;

function project(declared: string, odd: string[], usual = USUAL) {
  const file = (place: number) => [`input/t/${1000 + place}`, odd[UNSAMPLED.indexOf(place)] ?? usual];
  return writeFiles(newFolder(), {
    'spark-sql/sources.yml': `t: { ${declared} }`,
    'spark-sql/tables/out.sql': 'select * from {{source "t"}} where id > 0',
    ...Object.fromEntries(PLACES.map(file)),
  });
}

test.each([
  ['a renamed key', FLAT, [forSpark('{"id":1,"fare_amt":2,"was":{"fare_amount":1}}')], 'fare_amount', 'fare_amt'],
  [
    'a key that is renamed within one file, and so in the next',
    FLAT,
    [`${USUAL}\n{"id":1,"fare":2}`, '{"id":1,"fare":2}'],
    'fare_amount',
    'fare',
  ],
  [
    'a renamed member',
    NESTED,
    ['{"id":1,"user":{"plan":"b"},"items":[{},{"unitPrice":2}]}'],
    'items.unit_price',
    'items.unitPrice',
  ],
  [
    'a key in two letter cases',
    FLAT,
    [forSpark('{"id":1,"ID":2,"fare_amount":3}'), forSpark('{"ID":2,"fare_amount":3}')],
    'id',
    'ID',
  ],
  ['a column in two letter cases', `format: csv, ${FLAT}`, ['id,ID\n1,2', 'ID,fare_amount\n2,3'], 'id', 'ID'],
])('%s stops the run', async (_, declared, odd, field, name) => {
  const { error } = await spark.run(project(declared, odd, /csv/.test(declared) ? 'id,fare_amount\n0,0' : USUAL));
  expect(error).toMatchObject({ code: 'field-look-alike', message: expect.stringMatching(`${field} of t.*"${name}"`) });
});

test('another spelling fills its field, though that is required and changes within a file', async () => {
  const odd = [forSpark('{"id":1,"Fare Amount":2}'), '{"id":2,"fare_amount":3}\n{"id":3,"fareAmount":4}'];
  const cwd = project(`${FLAT}, required: [fare_amount]`, odd);
  expect(await spark.run(cwd, { steps: 'table' })).toMatchObject({ state: 'published' });
  expect(await tableRows(join(cwd, 'output'), 'out')).toEqual([
    [1, 2],
    [2, 3],
    [3, 4],
  ]);
});

test('a member that no record has gets a warning, with the nearest key', async () => {
  const cwd = project(NESTED, [], '{"id":1,"user":{"plan":null},"items":[{"cost":2}]}');
  expect((await spark.run(cwd)).messages).toEqual([expect.stringMatching(/items.unit_price of t .*"items.cost"/)]);
});

test('show finds another spelling too', async () => {
  const { rows } = await spark.show(project(FLAT, ['{"id":1,"Fare Amount":2}']), 'out');
  expect(rows).toEqual([{ id: 1, fare_amount: 2 }]);
});

test('a look-alike that other records have beside the field is another thing', async () => {
  const cwd = project(FLAT, ['{"id":1,"fare_amount_tax":2}'], '{"id":0,"fare_amount":0,"fare_amount_tax":0}');
  expect(await spark.run(cwd)).toMatchObject({ state: 'published', messages: [] });
  expect(await tableRows(join(cwd, 'output'), 'out')).toEqual([[1, null]]);
});

describe('a name in two letter cases on one night, and in the other alone on another', () => {
  const JSON_CASES = { both: forSpark('{"id":1,"ID":2,"fare_amount":3}'), other: '{"ID":2,"fare_amount":3}' };
  const KINDS = {
    flat: { declared: FLAT, usual: USUAL, ...JSON_CASES },
    nested: { declared: NESTED, usual: USUAL, ...JSON_CASES },
    csv: { declared: `format: csv, ${FLAT}`, usual: 'id,fare_amount\n0,0', both: 'id,ID\n1,2', other: 'ID\n2' },
  };
  const STOP = { code: 'field-look-alike', message: expect.stringMatching('id of t.*"ID".* both') };
  const ids = (cwd: string) => tableRows(join(cwd, 'output'), 'out', 'id');
  const addNight = (cwd: string, text: string, usual: string, place: number) =>
    writeFiles(cwd, Object.fromEntries(PLACES.map((at) => [`input/t/${2000 + at}`, at === place ? text : usual])));
  const failureOf = (cwd: string) =>
    spark.run(cwd).then(
      ({ error }) => error,
      (error) => error,
    );

  describe.each(Object.entries(KINDS))('%s', (_, { declared, usual, both, other }) => {
    test.each([
      ['both, and then the other', both, other, UNSAMPLED[0]],
      ['both, and then the other where planning sees it', both, other, 0],
      ['the other, and then both', other, both, UNSAMPLED[0]],
    ])('%s, stops the run, as it does a first build', async (_, first, second, place) => {
      const cwd = project(declared, [first], usual);
      expect(await spark.run(cwd)).toMatchObject({ state: 'published' });
      expect(await spark.run(cwd)).toMatchObject({ state: 'up-to-date' });
      const before = await ids(cwd);
      expect(await failureOf(addNight(cwd, second, usual, place))).toMatchObject(STOP);
      expect(await ids(cwd)).toEqual(before);
    });
  });

  test('so does a member', async () => {
    const cwd = project(NESTED, ['{"id":1,"user":{"plan":"a","Plan":"b"}}']);
    expect(await spark.run(cwd)).toMatchObject({ state: 'published' });
    writeFiles(cwd, { 'input/t/3000': '{"id":2,"user":{"Plan":"c"}}' });
    expect(await failureOf(cwd)).toMatchObject({ message: expect.stringMatching('user.plan of t.*"user.Plan"') });
  });

  test('both stop a first build, though the driver reads one file and Spark the other', async () => {
    expect(await failureOf(project(FLAT, [JSON_CASES.both, JSON_CASES.other]))).toMatchObject(STOP);
  });

  test('the other stops the run when the file that had both is gone, until it is an alias', async () => {
    const cwd = project('when_gone: keep, fields: { id: int }', [JSON_CASES.both]);
    await spark.run(cwd);
    rmSync(join(cwd, `input/t/${1000 + UNSAMPLED[0]}`));
    expect(await failureOf(writeFiles(cwd, { 'input/t/3000': JSON_CASES.other }))).toMatchObject(STOP);
    writeFiles(cwd, {
      'spark-sql/sources.yml': 't: { when_gone: keep, fields: { id: { type: int, aliases: [ID] } } }',
    });
    expect(await spark.run(cwd)).toMatchObject({ state: 'published' });
    expect(await ids(cwd)).toEqual([[1], [2]]);
  });

  test('with no record that has both, the other fills the field on every night', async () => {
    const cwd = project(FLAT, [forSpark('{"id":1}')]);
    await spark.run(cwd);
    expect(await spark.run(addNight(cwd, '{"ID":2}', USUAL, 0))).toMatchObject({ state: 'published' });
    const third = await spark.run(writeFiles(cwd, { 'input/t/3000': forSpark('{"Id":3}') }));
    expect(third).toMatchObject({ state: 'published', sources: { t: { read: 1 } } });
    expect(await ids(cwd)).toEqual([[1], [2], [3]]);
  });

  test('both stop the run when the other has filled records whose file is gone, until both are declared', async () => {
    const fields = 'id: int, other: { type: int, aliases: [ID] }';
    const cwd = project('when_gone: keep, fields: { id: int }', ['{"ID":2}']);
    await spark.run(cwd);
    rmSync(join(cwd, `input/t/${1000 + UNSAMPLED[0]}`));
    writeFiles(cwd, { 'input/t/3000': '{"id":1,"ID":5}' });
    expect(await failureOf(cwd)).toMatchObject(STOP);
    writeFiles(cwd, { 'spark-sql/sources.yml': `t: { when_gone: keep, fields: { ${fields} } }` });
    expect(await spark.run(cwd)).toMatchObject({ state: 'published' });
    expect(await ids(cwd)).toEqual([[1], [2]]);
  });
});
