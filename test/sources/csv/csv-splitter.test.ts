import fc from 'fast-check';
import { outline, sourceOf, split } from '../helpers';

const source = sourceOf('things', 'csv');
const RAGGED = '. If rows may differ so, set ragged: true in sources.yml';
const QUOTE = '. If its quotes are only text, set quote: none in sources.yml';

test.each([
  ['any order and case', 'x, NAME ,Id\r\n0,a,1\r\n\r\n0,,2', ['2: 1|a', '4: 2|']],
  ['the exact name first', 'ID,id\n1,2', ['2: 2|']],
  ['a delimiter that is not the commonest', 'id;a,b,c,d;name\n1;x;y', ['2: 1|y']],
  ['a stated delimiter', 'sep=^\nid^name\n1^a,b', ['3: 1|a,b']],
  ['quotes and line breaks', 'id,name\r\n1,"a\r\n""b"""\r\n2,5" disk', ['2: 1|a\r\n"b"', '4: 2|5" disk']],
  ['bare CR', 'id,name\r1,a\r2,b\r', ['2: 1|a', '3: 2|b']],
  ['a repeated header', 'id,name\n1,a\nid,name\n2,b', ['2: 1|a', '4: 2|b']],
  [
    'ragged rows',
    'id,name\n1\n2,b,c\n3,c',
    [`2! the row has 1 cell and the header 2${RAGGED}`, `3! the row has 3 cells and the header 2${RAGGED}`, '4: 3|c'],
  ],
  [
    'a stray quote',
    'id,name\n1,"a\n2,"b"\n3,"c\n4,d',
    [`2! a quote is not closed where its cell ends${QUOTE}`, '3: 2|b', `4! a quote is never closed${QUOTE}`, '5: 4|d'],
  ],
  [
    'no header',
    '1,a\n2,b',
    [
      '1! the header lacks id, so no row was read; its columns are 1, a. If the file has no header, set header: false in sources.yml',
    ],
  ],
  ['a doubled column', 'id,id\n1,2', ['1! the header names id twice, so no row was read']],
  ['an HTML page', '<!doctype html>\n<p>a,b</p>', ['1! an HTML page, not the data: download it again']],
  ["a spreadsheet's empty rows", 'id,name\n,\n\t\n1,a', ['4: 1|a']],
  ['only a header', 'id,name\n \n', []],
])('%s', (_, text, expected) => {
  expect(outline(text, source)).toEqual(expected);
  expect(outline(text, source, [1])).toEqual(expected);
});

test('a row has a limit on its size', () => {
  const text = `id,name\n1,"${'x'.repeat(2 ** 24)}"\n2,b`;
  expect(outline(text, source, [65536])).toEqual(['2! the row is larger than the limit of 16 MB', '3: 2|b']);
});

test('any cells survive any delimiter, line end and chunking', () => {
  const names = fc.array(
    fc.string({ unit: fc.constantFrom(...'a é",;|\t\r\n'), minLength: 1, maxLength: 300, size: 'max' }),
  );
  const layout = fc.tuple(fc.constantFrom(...',;|\t'), fc.constantFrom('\n', '\r\n'), fc.integer({ min: 1, max: 300 }));
  const property = fc.property(names, layout, (cells, [delimiter, end, chunkSize]) => {
    const rows = cells.map((cell, id) => `${id}${delimiter}"${cell.replaceAll('"', '""')}"${end}`);
    // The header waits for 64 KB, so only rows past that arrive piece by piece.
    const text = `id${delimiter}name${end}${'\n'.repeat(65536)}${rows.join('')}`;
    expect(split(text, { ...source, quote: '"' }, [chunkSize]).map(({ values }) => values)).toEqual(
      cells.map((cell, id) => [String(id), cell]),
    );
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});
