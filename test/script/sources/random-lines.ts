// Random lines of every kind of source, for Spark and the driver to agree on.
import fc from 'fast-check';

const FIELDS = 'text: string, whole: int, real: double, money: "decimal(20,2)", at: timestamp';
const KEYS = ['text', 'whole', 'real', 'money', 'at'];
const STRUCT = 'struct<text:string,whole:int,real:double,money:decimal(20,2),at:timestamp>';
const CELLS = 'fields: { n: int, a: string, b: string }';

const of = (...pieces: string[]) => fc.constantFrom(...pieces);
const joined = (piece: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(piece, { maxLength }).map((pieces) => pieces.join(''));
const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) => fc.sample(arbitrary, { seed: 5, numRuns });

const number = fc
  .tuple(
    of('', '', '-'),
    of('0', '7', '39', '12345678901234567'),
    of('', '', '.0', '.25', '.60', '.125'),
    of('', '', '', 'e2', 'E+1'),
  )
  .map((parts) => parts.join(''));
const time = fc
  .tuple(
    of('2024-02-29', '2023-02-29', '1500-01-01'),
    of('', 'T10:00', ' 10:00:05.1234567'),
    of('', 'Z', '+02:00', ' BST'),
  )
  .map((parts) => parts.join(''));
const words = joined(of(...'a1 ,.:{["\\é😀\t\n', 'NaN', 'null'), 4);
const value = fc.oneof(
  { weight: 4, arbitrary: number },
  { weight: 6, arbitrary: fc.oneof(number, time, words).map((text) => JSON.stringify(text)) },
  { weight: 1, arbitrary: of('null', 'true', 'NaN', '[]', '{"text": 1}', '[1.0]') },
);
const key = fc.oneof({ weight: 9, arbitrary: of(...KEYS) }, { weight: 1, arbitrary: of('TEXT', 'Whole', 'other') });
const members = sample(
  fc.array(
    fc.tuple(key, value).map(([name, json]) => `"${name}": ${json}`),
    { minLength: 1, maxLength: 2 },
  ),
  250,
).map((pairs) => pairs.join(', '));

const damage = (line: string, n: number) => {
  const [[at, junk]] = fc.sample(fc.tuple(fc.nat(line.length), of('', ...'{}[],"x', '{"n": 0}')), {
    seed: n,
    numRuns: 1,
  }) as [[number, string]];
  return line.slice(0, at) + junk + (n % 2 ? line.slice(at) : '');
};

const inCell = of(...'ab ,é\\#\t', '""', '\\,', '\\"', '\\\\', '"');
const cell = fc.oneof(
  joined(of(...'ab é\\#\t'), 3),
  joined(inCell, 4).map((text) => `"${text}"`),
);
const rows = sample(
  fc.oneof({ weight: 5, arbitrary: fc.tuple(cell, cell) }, { weight: 1, arbitrary: fc.array(cell, { maxLength: 3 }) }),
  200,
).map((cells, n) => [n, ...cells].join());
const spelt = fc
  .tuple(of('', ' ', '-'), of('0', '12', '1.000'), of('', '', '', ',00', '.000', ',000', '.5'))
  .map((parts) => parts.join(''));
const flat = members.map((text, n) => `{"n": ${n}, ${text}}`);
const nested = members.map((text, n) => `{"n": ${n}, "list": [{${text}}]}`);

/**
 * Each text makes a file of its own, after a sound `first` line, so that Spark gets to see it. `random_flat` and
 * `random_nested` start with the same values.
 */
export const RANDOM_SOURCES = {
  random_flat: {
    declared: `fields: { n: int, ${FIELDS} }`,
    first: '{"n": -1}\n',
    texts: [...flat, ...flat.slice(0, 100).map(damage)],
  },
  random_nested: {
    declared: `fields: { n: int, list: "array<${STRUCT}>" }`,
    first: '{"n": -1}\n',
    texts: [...nested, ...nested.slice(0, 100).map(damage)],
  },
  random_csv: { declared: `format: csv, ${CELLS}`, first: 'n,a,b\n', texts: rows },
  random_ragged: {
    declared: `format: csv, ragged: true, comment: '1', ${CELLS}`,
    first: 'n,a,b\n',
    texts: rows.map((row, n) => (n % 3 ? row : `x${row}`)),
  },
  random_padded: {
    declared: `format: csv, ${CELLS}`,
    first: 'n, a, b\n',
    texts: rows.map((row) => row.replace(/,(?=")/g, ', ')),
  },
  random_numbers: {
    declared: 'format: csv, fields: { n: int, whole: int, real: double }',
    first: 'n;whole;real\n',
    texts: sample(fc.tuple(spelt, spelt), 100).map((cells, n) => [n, ...cells].join(';')),
  },
  random_escaped: { declared: `format: csv, header: false, escape: "\\\\", ${CELLS}`, first: '-1,a,b\n', texts: rows },
};
export const UNDAMAGED = members.length;
