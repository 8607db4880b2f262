import fc from 'fast-check';
import { outline, sourceOf, split } from '../helpers';

const SEEDED = { seed: 5, numRuns: 200 };
const chunkSizes = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1, maxLength: 6 });
const things = fc.array(
  fc.record({
    id: fc.integer(),
    Name: fc.string({ unit: fc.oneof(fc.constantFrom(...'{}[]",:\\\n'), fc.string({ unit: 'binary', maxLength: 1 })) }),
    other: fc.jsonValue({ maxDepth: 2 }),
  }),
  { minLength: 1, maxLength: 12 },
);
const valuesOf = ({ id, Name }: { id: number; Name: string }) => [String(id), Name];

describe('values', () => {
  test.each([
    ['{"id":4.60,"Name":1e3}', ['4.60', '1e3']],
    ['{"id":12345678901234567890,"Name":-0.0}', ['12345678901234567890', '-0.0']],
    ['{"id":NaN,"Name":null}', [undefined, undefined]],
    ['{"id":-Infinity,"Name":"NaN"}', ['-Infinity', 'NaN']],
    ['{"id":true,"Name":""}', ['true', '']],
    ['{"ID":1,"NAME":"a"}', ['1', 'a']],
    ['{"ID":1,"id":2,"Name":"b","name":"c"}', ['2', 'b']],
    ['{"i\\u0064":1,"Name":"\\u00e9\\n\t"}', ['1', 'é\n\t']],
    ['{"other":{"id":1},"__proto__":[{"Name":2}],"id":null}', [undefined, undefined]],
  ])('%s', (text, values) => {
    expect(split(text)).toMatchObject([{ line: 1, text, values }]);
  });

  test.each([
    ['{"id":null,"Name":1,"more":2}', undefined],
    ['{"id":1,"more":{"Name":2}}', ['id', 'more']],
    ['{"id":1,"Name":2,"ID":3}', ['id', 'Name', 'ID']],
  ])('%s gives its keys only if it is not as declared', (text, keys) => {
    expect(split(text)[0]?.keys).toEqual(keys);
  });

  test('a declared field holds one value', () => {
    expect(outline('{"id":{"a":1}}\n{"Name":[]}')).toEqual([
      '1! id holds an object, not a single value: declare it as json, or with its own type',
      '2! Name holds an array, not a single value: declare it as json, or with its own type',
    ]);
  });

  test('a record needs one of the declared fields', () => {
    expect(outline('{}\n{"key":1,"title":"a"}\n{"data": [{"id":1}]}')).toEqual([
      '1! the record has none of the declared fields; its keys are []',
      '2! the record has none of the declared fields; its keys are [key, title]',
      '3! the record has none of the declared fields; its keys are [data]. If "data" holds the records, name it with records: in sources.yml',
    ]);
  });

  test('the kept text is cut, never within a character, and the value is not', () => {
    const [record] = split(`{"Name":"${'😀'.repeat(3000)}"}`);
    expect(record?.text).toBe(`{"Name":"${'😀'.repeat(995)}`);
    expect(record?.values?.[1]).toHaveLength(6000);
  });
});

describe('records under a key', () => {
  const source = { ...sourceOf(), records: 'data.items' };
  const wrap = (items: string) => `{"n":[{"id":0}],"data":{"Items":[${items}],"next":{"id":0}},"id":0}`;
  const NO_ARRAY = 'the object has no array under "data.items", which sources.yml names for its records';
  test.each([
    ['two wrappers', `${wrap('{"id":1},\n{"id":2}')}${wrap('')}`, ['1: {"id":1}', '2: {"id":2}']],
    ['an array of wrappers', `[${wrap('{"id":1}')},${wrap('{"id":2}')}]`, ['1: {"id":1}', '1: {"id":2}']],
    ['a record with that key', wrap('{"data.items":[{"id":1}]}'), ['1: {"data.items":[{"id":1}]}']],
    ['a key with the dot', '{"data.items":[{"id":1}]}', ['1: {"id":1}']],
    ['no such array', `{"data":{"items":null}}\n${wrap('{"id":1}')}`, [`1! ${NO_ARRAY}`, '2: {"id":1}']],
    [
      'a wrapper cut in a record',
      `{"data":{"items":[{"id":1},{"id\n${wrap('{"id":2}')}`,
      ['1: {"id":1}', '1! the record is cut short', '2: {"id":2}'],
    ],
    [
      'a wrapper cut between records',
      `{"data":{"items":[{"id":1},\n${wrap('{"id":2}')}\n`,
      ['1: {"id":1}', '1! the array that starts here never ends: the file is cut short', '2: {"id":2}'],
    ],
    [
      'a wrapper cut after its records',
      `{"data":{"items":[{"id":1}]\n${wrap('{"id":2}')}`,
      ['1: {"id":1}', '1! the object around the records is damaged or cut short', '2: {"id":2}'],
    ],
  ])('%s', (_, text, expected) => {
    expect(outline(text, source)).toEqual(expected);
    expect(outline(text, source, [1])).toEqual(expected);
  });

  test('the limit on size is for a record, and not for its wrapper', () => {
    const text = wrap(
      Array(17)
        .fill(`{"id":"${'x'.repeat(2 ** 20)}"}`)
        .join(),
    );
    expect(split(text, source, [65536]).map(({ problem }) => problem)).toEqual(Array(17).fill(undefined));
  });
});

describe('damage', () => {
  const CUT = 'the record is cut short';
  test.each([
    ['a line cut in a string', '{"id":1}\n{"id":2,"Name":"a\n{"id":3}', ['1: 1|', `2! ${CUT}`, '3: 3|']],
    ['a line cut before a value', '{"id":\n{"id":2}\n{"id":3}', [`1! ${CUT}`, '2: 2|', '3: 3|']],
    ['two cut lines', '{"id":1\n{"id\n{"id":3}', [`1! ${CUT}`, `2! ${CUT}`, '3: 3|']],
    ['a cut last line', '{"id":1}\n{"id":2', ['1: 1|', `2! ${CUT}`]],
    ['a cut record with the next on its line', '{"id":1,"Name":"a{"id":2}{"id":3}', [`1! ${CUT}`, '1: 2|', '1: 3|']],
    ["Python's repr", '{\'id\': 1}\n{"id":2}', ['1! not valid JSON at "\'id\': 1}"', '2: 2|']],
    [
      'a broken pretty record with objects inside',
      '{\n  "id": oops,\n  "parts": [\n    {\n      "id": 9\n    },\n    {"id": 8}\n  ]\n}\n{\n  "id": 2\n}',
      ['1! not valid JSON at "oops," (through line 9)', '10: 2|'],
    ],
    ['a broken element', '[{\n  "id": x\n}, {\n  "id": 2\n}]', ['1! not valid JSON at "x" (through line 3)', '3: 2|']],
    [
      'a broken element on one line',
      '[{"id":x,"p":[{"id":9}]},{"id":2}]',
      ['1! not valid JSON at "x,\\"p\\":[{\\"id\\":9}]},{\\""', '1: 2|'],
    ],
    [
      'an array cut between records',
      '[\n{"id":1},\n',
      ['2: 1|', '1! the array that starts here never ends: the file is cut short'],
    ],
    ['an array cut in a record', '[\n{"id":1},\n{"id', ['2: 1|', `3! ${CUT}`]],
    ['a null element', '[{"id":1},null,{"id":2}]', ['1: 1|', '1! not a JSON object', '1: 2|']],
    ['arrays of values', '[[1,2],[3,4]]', ['1! not a JSON object']],
    ['log lines', '[INFO] start\nmore\n{"id":1}\n', ['1! not a JSON object (through line 2)', '3: 1|']],
    ['text after a record', '{"id":1} oops\n{"id":2}', ['1: 1|', '1! not a JSON object', '2: 2|']],
    [
      'an HTML page',
      '<!DOCTYPE html>\n<style>\np\n{ color: red }\n</style>\n<script>\n{"id":7}\n</script>\n{}\n</html>\n{"id":1}',
      ['1! an HTML page, not the data: download it again (through line 10)', '11: 1|'],
    ],
    [
      'an LFS pointer',
      'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n',
      ['1! a Git LFS pointer, not the data: run `git lfs pull` (through line 3)'],
    ],
  ])('%s', (_, text, expected) => {
    expect(outline(text)).toEqual(expected);
    expect(outline(text, sourceOf(), [1])).toEqual(expected);
  });

  test('depth is limited', () => {
    const nested = (depth: number) => `{"id":1,"a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}\n`;
    expect(outline(nested(1000) + nested(1001) + nested(2))).toEqual([
      '1: 1|',
      '2! the record is nested deeper than the limit of 1,000',
      '3: 1|',
    ]);
    expect(outline('['.repeat(100_000))).toEqual(['1! arrays are nested deeper than the limit of 1,000']);
  });

  test('size is limited', () => {
    const sized = (size: number) => `{"id":1,"a":"${'x'.repeat(size - 15)}"}\n`;
    expect(outline(sized(2 ** 24) + sized(2 ** 24 + 1) + sized(20), sourceOf(), [65536])).toEqual([
      '1: 1|',
      '2! the record is larger than the limit of 16 MB',
      '3: 1|',
    ]);
  });
});

test('a line that is not UTF-8 is a reject, and costs only itself', () => {
  const bytes = Buffer.concat([
    Buffer.from('{"Name":"é€"}\n'),
    Buffer.from('{"Name":"\xe9 \x80\x93"}\n', 'latin1'),
    Buffer.from('{"Name":"ü"}'),
  ]);
  expect(outline(bytes, sourceOf(), [3])).toEqual([
    '1: |é€',
    expect.stringMatching(/^2! it is not utf-8.*encoding/),
    '3: |ü',
  ]);
});

test('UTF-16 with no mark is a reject that names its encoding, and is read once that is set', () => {
  const bytes = Buffer.from('{"id":1}\n', 'utf16le');
  expect(outline(bytes)).toEqual([expect.stringContaining('encoding: utf-16le')]);
  expect(outline(bytes, { ...sourceOf(), encoding: 'utf-16le' }, [1])).toEqual(['1: 1|']);
});

describe('properties', () => {
  test('any layout, encoding and chunking gives the records and their lines', () => {
    const layout = fc.record({
      indent: fc.constantFrom(0, 1, 4),
      gap: fc.constantFrom('', ' ', '\n', '\r\n\r\n'),
      inArray: fc.boolean(),
      saved: fc.constantFrom(['utf8', ''], ['utf8', '\ufeff'], ['utf16le', '\ufeff']),
    });
    const property = fc.property(
      things,
      layout,
      chunkSizes,
      (records, { indent, gap, inArray, saved: [encoding, bom] }, sizes) => {
        let text = inArray ? '[' : '';
        const expected = records.map((record, index) => {
          text += (inArray && index > 0 ? ',' : '') + gap;
          const line = text.split('\n').length;
          text += JSON.stringify(record, null, indent);
          return { line, values: valuesOf(record) };
        });
        expect(split(Buffer.from(bom + text + (inArray ? ']' : ''), encoding), sourceOf(), sizes)).toMatchObject(
          expected,
        );
      },
    );
    fc.assert(property, SEEDED);
  });

  test('a record cut anywhere costs only itself', () => {
    const property = fc.property(
      things,
      fc.nat(),
      fc.nat(),
      fc.constantFrom(0, 2),
      chunkSizes,
      (records, which, where, indent, sizes) => {
        const victim = which % records.length;
        const texts = records.map((record) => JSON.stringify(record, null, indent));
        texts[victim] = texts[victim]!.slice(0, 1 + (where % (texts[victim]!.length - 1)));
        const found = split(texts.join('\n'), sourceOf(), sizes).map(({ values }) => values);
        expect(found).toEqual(records.map((record, index) => (index === victim ? undefined : valuesOf(record))));
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 500 });
  });

  test('chunking changes nothing, whatever the text', () => {
    const piece = fc.constantFrom(
      ...'{}[]",:\\\n\r é1',
      '{"id":1}',
      '{"id":',
      '\n  ',
      'null',
      '<script>',
      'x'.repeat(150),
    );
    const property = fc.property(fc.array(piece, { maxLength: 80, size: 'max' }), chunkSizes, (pieces, sizes) => {
      expect(split(pieces.join(''), sourceOf(), sizes)).toEqual(split(pieces.join('')));
    });
    fc.assert(property, { ...SEEDED, numRuns: 1000 });
  });
});
