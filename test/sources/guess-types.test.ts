import { Bare } from '../../driver/sources/guess/types/guess';
import { valueType } from '../../driver/sources/guess/types/value-type';

const ofCells = (cells: string[], name = 'n') =>
  valueType(
    cells.map((cell) => new Bare(cell)),
    name,
  );

test.each([
  ['bigint', ['0', '-12', '', 'NaN', '9223372036854775807']],
  ['bigint', ['45,571,090', '-566,000', '0']],
  ['double', ['1', '2.5', '.25', '1.5e-7', '3.141592653589793', '0.9999999999999999']],
  ['date', ['1 May 2024', 'June 30, 2024']],
  ['decimal(18,2)', ['4.00', '1,212.35']],
  ['boolean', ['true', 'FALSE']],
  ['string', ['yes', 'no']],
  ['string', ['1', 'true']],
  ['string', ['2310009E13', '12']],
  ['date', ['2024-02-29', '0001-01-01']],
  ['timestamp', ['2024-01-31T09:30Z', '2024-01-31 09:30:00.123456000+00:00']],
])('%s, with no doubt, for %j', (type, cells) => expect(ofCells(cells)).toEqual({ type, doubts: [] }));

test.each([
  ['string', ['12', '007'], '007'],
  ['string', ['+4712345678'], '+47'],
  ['string', ['1', '12345678901234567890'], 'too long'],
  ['string', ['1,234', '7'], 'thousands or decimals'],
  ['string', ['1', 'NA'], 'null_values'],
  ['string', ['', 'null'], 'no record'],
  ['string', ['1.5e400'], 'round'],
  ['string', [`0.${'123456789'.repeat(5)}`], 'all the digits'],
  ['decimal(38,2)', ['12345678901234567.89'], 'round'],
  ['decimal(38,5)', ['9007199254740993', '0.5'], '9007199254740993'],
  ['string', ['1.1', '1.10', '2.1'], '1.1 and 1.10 one value'],
  ['string', ['1,000,000', '1000000'], 'one value'],
  ['string', ['true', 'True'], 'one value'],
  ['string', ['2024-01-31T10:30+01:00', '2024-01-31T09:30:00Z'], 'one value'],
  ['string', ['01/02/2024', '12/11/2024'], 'd/M/yyyy or M/d/yyyy'],
  ['string', ['13/02/2024', '02/13/2024'], 'not certain'],
  ['string', ['13/02/24'], 'not certain'],
  ['string', ['2023-02-29'], 'calendar'],
  ['string', ['2024-01-31T09:30:00.123456789Z'], 'last digits'],
  ['string', ['2024-01-31T09:30:00Z', '2024-01-31T09:30:00'], 'some do not'],
  ['timestamp', ['2024-01-31 09:30:00', '2024-02-01'], 'UTC'],
  ['timestamp', ['2024-01-31T09:30:00+02:00'], 'offset'],
])('%s for %j, with a note on "%s"', (type, cells, doubt) => {
  expect(ofCells(cells)).toEqual({ type, doubts: [expect.stringContaining(doubt)] });
});

test('a date gets a format once the sample leaves only one', () => {
  expect(ofCells(['01.02.2024', '13.02.2024'])).toMatchObject({ type: 'date', format: 'd.M.yyyy' });
  expect(ofCells(['2/13/2024 1:05:00 PM'])).toMatchObject({ type: 'timestamp', format: 'M/d/yyyy h:mm:ss a' });
});

test('codes and numbers in quotes stay text, though the sample has no zero to lose', () => {
  expect([ofCells(['90210'], 'zipCode').type, valueType(['39', '8'], 'id').type]).toEqual(['string', 'string']);
});

test.each([
  ['array<struct<sku:string,n:bigint>>', [[{ sku: 'a' }], [], [{ n: new Bare('1') }]]],
  ['struct<day:string>', [{ day: '13/02/2024' }]],
  ['map<string,boolean>', [{ 17: true, 'a:b': false }]],
  ['map<string,string>', [{ id: 'a', ID: 'b' }]],
  ['json', [{ a: 'x' }, 'x']],
  ['json', [[], []]],
])('%s for %j', (type, values) => expect(valueType(values, 'n').type).toBe(type));
