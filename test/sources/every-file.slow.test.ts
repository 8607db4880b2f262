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
