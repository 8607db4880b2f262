import { randomBytes } from 'node:crypto';
import { readFileSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { CSV_FORMS, JSON_FORMS, bzip2, hadoopLz4, hadoopSnappy, tar, xz, zip, zstd } from '../../support/input-forms';
import { context, prepare, folderOf, open, sourceOf } from '../helpers';

const RECORDS = [
  { id: 1, Name: 'Café, "x"' },
  { id: 2, Name: null },
  { id: 3.5, Name: '日本\n😀' },
];
const ROWS = [{ id: '1', Name: 'Café, "x"' }, { id: '2' }, { id: '3.5', Name: '日本\n😀' }];
const noise = () => randomBytes(50).toString('hex');
const LARGE = Array.from({ length: 1000 }, (_, id) => `{"id":${id},"Name":"${noise()}"}\n`).join('');
const LARGE_ROWS = Array.from({ length: 1000 }, (_, id) => `${id},${noise()}\n`).join('');
const csv = sourceOf('things', 'csv');

describe.each([
  ['json', JSON_FORMS],
  ['csv', CSV_FORMS],
] as const)('%s forms', (format, forms) => {
  test.each(Object.entries(forms))('%s', async (_, encode) => {
    const { name, bytes } = encode(RECORDS);
    const { lines } = await prepare(folderOf({ [`things/${name}`]: bytes }), { source: sourceOf('things', format) });
    expect(lines.map(({ _file, _problem, id, Name }) => ({ _file, _problem, id, Name }))).toEqual(
      ROWS.map((row) => ({ _file: `things/${name}`, ...row })),
    );
  });
});

test('split records say where each came from', async () => {
  const { lines, split } = await prepare(folderOf({ 'things.zip': zip({ '../../a.json': '\n{"ID": 4.60}\n{"id"' }) }));
  expect(lines).toEqual([
    { _file: 'things.zip', _entry: '../../a.json', _line: 2, _text: '{"ID": 4.60}', _etl_keys: 'ID', id: '4.60' },
    { _file: 'things.zip', _entry: '../../a.json', _line: 3, _text: '{"id"', _problem: 'the record is cut short' },
  ]);
  expect(split?.files[0]?.size).toBe(readFileSync(join(split!.root, split!.files[0]!.path)).length);
});

test('only large files that look like JSON Lines go direct', async () => {
  const direct = {
    'things/a.json': LARGE,
    'things/b.json': `\ufeff${LARGE}`,
    'things/c.gz': gzipSync(LARGE),
    'things/d.bz2': bzip2(LARGE),
  };
  const split = {
    'things/_e.json': LARGE,
    'things/f:g.json': LARGE,
    'things/joined.json': LARGE.replaceAll('\n', ''),
    'things/plain.gz': LARGE,
    'things/reported.json': LARGE,
    'things/unnamed.json': gzipSync(LARGE),
    'things/utf16.json': Buffer.from(`\ufeff${LARGE}`, 'utf16le'),
    'things/x.xz': xz(LARGE),
    'things/y.zst': zstd(LARGE),
    'things/z.zip': zip({ a: LARGE }),
  };
  const result = await prepare(folderOf({ ...direct, ...split }), { repair: ['things/reported.json'] });
  expect(result.directPaths).toEqual(Object.keys(direct));
  expect(result.lines.map(({ _file, id }) => `${_file} ${id}`)).toEqual(
    Object.keys(split).flatMap((path) => Array.from({ length: 1000 }, (_, id) => `${path} ${id}`)),
  );
  expect(result.events.filter(({ type }) => type === 'warning')).toEqual([]);
});

test('split records go into files of a limited size', async () => {
  const line = `{"id":1,"Name":"${'x'.repeat(1e6)}"}\n`;
  const { split, lines } = await prepare(folderOf({ 'things/_a': line.repeat(40) }));
  expect([split?.files.length, lines.length]).toEqual([2, 40]);
});

describe('damaged packing', () => {
  test.each([
    ['a.gz', () => gzipSync(LARGE), 'gzip'],
    ['a.bz2', () => bzip2(LARGE), 'bzip2'],
    ['a.xz', () => xz(LARGE), 'xz'],
    ['a.deflate', () => deflateSync(LARGE), 'deflate'],
    ['a.snappy', () => hadoopSnappy(LARGE), 'Hadoop snappy'],
    ['a.lz4', () => hadoopLz4(LARGE), 'Hadoop lz4'],
    ['a.zst', () => zstd(LARGE), 'zstd'],
    ['a.zip', () => zip({ a: LARGE }), 'zip'],
    ['a.tar', () => tar({ a: LARGE }), 'tar'],
  ])('%s cut short is a reject', async (name, pack, kind) => {
    const bytes = pack();
    const { lines, direct } = await prepare(
      folderOf({ [`things/${name}`]: bytes.subarray(0, bytes.length * 0.8), 'things/b': '{"id":"next"}' }),
    );
    expect(direct).toEqual([]);
    expect(lines.at(-2)._problem).toContain(`the ${kind} data is damaged or cut short`);
    expect(lines.at(-1).id).toBe('next');
  });

  test.each([
    ['bzip2', bzip2],
    ['zstd', zstd],
    ['xz', xz],
  ])('joined %s streams are all read', async (_, compress) => {
    const { lines } = await prepare(
      folderOf({ 'things/a': Buffer.concat([compress('{"id":1}\n'), compress('{"id":2}\n')]) }),
    );
    expect(lines.map(({ id, _problem }) => id ?? _problem)).toEqual(['1', '2']);
  });

  test('deflate with more after its end is a reject', async () => {
    // Longer than the start that is held back to tell what is inside, which damage takes with it.
    const streams = [1, 2].map((id) => deflateSync(`{"id":${id}}\n`.padEnd(1000)));
    const { lines } = await prepare(folderOf({ 'things/a.deflate': Buffer.concat(streams) }));
    expect(lines.map(({ id, _problem }) => id ?? _problem)).toEqual(['1', expect.stringContaining('more follows')]);
  });

  test('bzip2 of several blocks is read whole', async () => {
    const { lines } = await prepare(
      folderOf({
        'things/a': bzip2(
          Array.from({ length: 3 }, (_, id) => `{"id":${id},"x":"${randomBytes(5e5).toString('base64')}"}`).join(''),
        ),
      }),
    );
    expect(lines.map(({ id }) => id)).toEqual(['0', '1', '2']);
  });

  test('a wrong checksum costs one entry', async () => {
    const bytes = zip({ a: '{"id":1}', b: '{"id":2}' }, 0);
    bytes.write('7', bytes.indexOf('1}'));
    expect((await prepare(folderOf({ 'things.zip': bytes }))).lines).toMatchObject([
      { _entry: 'a', _problem: 'the zip data is damaged or cut short (its checksum is wrong)' },
      { id: '2' },
    ]);
  });

  test.each([
    ['a format with no reader', () => Buffer.from('377abcaf271c0004', 'hex'), 'packed with 7z'],
    ['a file of zeros', () => Buffer.alloc(4096), 'binary data'],
    ['a huge zstd window', () => Buffer.from('28b52ffd00a0010000', 'hex'), 'without --long'],
    ['a spreadsheet', () => zip({ '[Content_Types].xml': '<x/>' }), 'Office document'],
    [
      'endless layers',
      () => [1, 2, 3, 4, 5, 6].reduce((bytes) => gzipSync(bytes), Buffer.from('{}')),
      'too many times',
    ],
    [
      'a gzip bomb',
      () => Buffer.concat(Array(300).fill(gzipSync(Buffer.alloc(2 ** 20, ' ')))),
      'more than the limit of 256 MB',
    ],
    [
      'a zip that claims to be huge',
      () => {
        const bytes = zip({ a: '{}' });
        bytes.writeUInt32LE(2 ** 31, bytes.indexOf('PK\x01\x02') + 24);
        return bytes;
      },
      'more than the limit of 256 MB',
    ],
  ])('%s is one reject', async (_, make, problem) => {
    expect((await prepare(folderOf({ 'things/a': make() }))).lines).toMatchObject([
      { _problem: expect.stringContaining(problem) },
    ]);
  });
});

test('a file that cannot be read is an error, not a reject', async () => {
  const files = [{ path: 'things/gone.zip', size: 1e6, version: '1' }];
  await expect(prepare(folderOf(), { files })).rejects.toMatchObject({ code: 'input-unreadable' });
});

test('direct CSV files are grouped by header', async () => {
  const input = folderOf({
    'things/a.csv': `\ufeffid,name\r\n${LARGE_ROWS}`,
    'things/b.csv': `"ID";x\n${LARGE_ROWS.replaceAll(',', ';')}`,
    'things/c.csv.gz': gzipSync(`id,name\n${LARGE_ROWS}`),
    'things/d.csv': `key,name\n${LARGE_ROWS}`,
  });
  const { direct, lines } = await prepare(input, { source: csv });
  expect(direct).toMatchObject([
    {
      root: input,
      header: { line: 'id,name', delimiter: ',', fields: ['id', 'Name'] },
      files: [{ path: 'things/a.csv' }, { path: 'things/c.csv.gz' }],
    },
    {
      root: input,
      header: { line: '"ID";x', delimiter: ';', fields: ['id', null] },
      files: [{ path: 'things/b.csv' }],
    },
  ]);
  expect(lines).toMatchObject([
    { _file: 'things/d.csv', _line: 1, _problem: expect.stringContaining('the header lacks id') },
  ]);
});

test('Parquet goes direct, and what is not Parquet is a reject', async () => {
  const whole = readFileSync(join(__dirname, '../parquet/files/bills/a.parquet'));
  const input = folderOf({
    'things/a.parquet': whole,
    'things/_b.parquet': whole,
    'things/c.parquet': 'PAR1 and no more',
    'things/d.parquet': '{}',
    'things/e.parquet': Buffer.concat([Buffer.alloc(whole.length), whole.subarray(-8)]),
  });
  const result = await prepare(input, { source: sourceOf('things', 'parquet'), repair: ['things/a.parquet'] });
  expect(result.directPaths).toEqual(['things/a.parquet']);
  expect(result.lines.map(({ _problem }) => _problem)).toEqual([
    expect.stringContaining('rename it'),
    'the Parquet file is cut short',
    'not a Parquet file',
    expect.stringContaining('the footer of the Parquet file is damaged'),
  ]);
});

test('uploads send only what has changed, and stale ones go', async () => {
  const input = folderOf({ 'things/a.json': LARGE, 'things/b.json': LARGE, 'things/small.json': '{"id":1}' });
  const lake = await open(folderOf());
  const uploads = join(lake.location, '_emr-etl/uploads/things');
  const upload = jest.spyOn(lake, 'upload');
  const sent = () =>
    upload.mock.calls.splice(0).map(([key]) => key.slice('_emr-etl/uploads/things/'.length).replace(/-.*/, ''));

  const first = await prepare(input, { lake, remote: true });
  expect(sent()).toEqual(['files/things/a.json', 'files/things/b.json', 'split/records']);
  expect(readFileSync(join(first.direct[0]!.root, 'things/a.json'), 'utf8')).toBe(LARGE);
  expect(first.events).toContainEqual({ type: 'progress', task: 'Uploading things', done: 2, total: 2 });
  expect((await prepare(input, { lake, remote: true })).lines).toMatchObject([{ id: '1' }]);
  expect(sent()).toEqual([]);

  utimesSync(join(input, 'things/a.json'), 1, 1);
  rmSync(join(uploads, 'files/things/b.json'));
  await prepare(input, { lake, remote: true });
  expect(sent()).toEqual(['files/things/a.json', 'files/things/b.json']);

  rmSync(join(input, 'things/b.json'));
  folderOf({ 'things/small.json': '{"id":2}' }, input);
  const later = { ...context, clock: { ...context.clock, now: () => Date.now() + 15 * 24 * 3600_000 } };
  const last = await prepare(input, { lake, remote: true, context: later });
  expect(sent()).toEqual(['split/records']);
  expect(readdirSync(join(uploads, 'files/things'))).toEqual(['a.json']);
  expect(readdirSync(join(uploads, 'split'))).toEqual([last.split?.files[0]?.path]);
});
