// What the reading rules are tried on, and what each must give.
import fc from 'fast-check';

export const RECORDS = [
  { id: 1, name: 'Café “x”, y; z', score: 1.25 },
  { id: 2, name: 'say "hi" }{', score: null },
];
export const ROWS = [
  [1, 'Café “x”, y; z', 1.25],
  [2, 'say "hi" }{', null],
];

const NOT_WHOLE = 'which is not a whole number with all its digits';
const NOT_MILLIS = 'which is not a time in milliseconds since 1970, between 1973 and 2255';

/** The field, its JSON, and the value or else the end of the reject's reason. */
export const CELLS: [string, string, unknown, string?][] = [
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
  ['real', '246.30812000000003', 246.30812000000003],
  ['real', '0.9999999999999999', 0.9999999999999999],
  ['real', '"12,50"', 12.5],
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

export const AWKWARD = [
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
export const TEXTS = [
  ...AWKWARD,
  '\n-- gone?\n',
  '\\u0041',
  '/* open',
  ...fc.sample(anyText, { seed: 5, numRuns: 100 }),
];
