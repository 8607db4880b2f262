import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';

/** Every accepted way to store records in a file. The file's name is the form's own, so all can share a folder. */
export type Encoder = (records: object[]) => { name: string; bytes: Buffer };

type Bytes = Buffer | string;

export function zip(entries: Record<string, Bytes>, level: 0 | 6 = 6) {
  const files = Object.entries(entries).map(([name, bytes]) => [name, new Uint8Array(Buffer.from(bytes))]);
  return Buffer.from(zipSync(Object.fromEntries(files), { level, mtime: new Date(2020, 0, 1) }));
}

function python(script: string, input: Bytes) {
  const program = `import sys\ndata, out = sys.stdin.buffer.read(), sys.stdout.buffer\n${script}`;
  return execFileSync(process.platform === 'win32' ? 'python' : 'python3', ['-S', '-c', program], {
    input,
    maxBuffer: 2 ** 30,
  });
}

export const bzip2 = (bytes: Bytes) => python('import bz2; out.write(bz2.compress(data))', bytes);
export const xz = (bytes: Bytes) => python('import lzma; out.write(lzma.compress(data, preset=1))', bytes);

export function tar(entries: Record<string, Bytes>) {
  const script = `import io, json, tarfile
with tarfile.open(fileobj=out, mode='w|') as archive:
    for name, text in json.loads(data):
        content, info = bytes.fromhex(text), tarfile.TarInfo(name)
        info.size = len(content)
        archive.addfile(info, io.BytesIO(content))`;
  return python(
    script,
    JSON.stringify(Object.entries(entries).map(([name, bytes]) => [name, Buffer.from(bytes).toString('hex')])),
  );
}

/** A frame of raw blocks, since neither Node 20 nor Python before 3.14 can compress zstd. */
export function zstd(content: Bytes) {
  const bytes = Buffer.from(content);
  const parts = [Buffer.from('28b52ffd0038', 'hex')];
  for (let at = 0; at === 0 || at < bytes.length; at += 65536) {
    const block = bytes.subarray(at, at + 65536);
    const header = Buffer.alloc(3);
    header.writeUIntLE(block.length * 8 + Number(at + 65536 >= bytes.length), 0, 3);
    parts.push(header, block);
  }
  return Buffer.concat(parts);
}

const utf16le = (text: string) => Buffer.from(text, 'utf16le');
const utf16be = (text: string) => utf16le(text).swap16();
const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

const each = (records: object[], indent?: number) => records.map((record) => JSON.stringify(record, null, indent));
const lines = (records: object[]) => `${each(records).join('\n')}\n`;
const halves = (records: object[]) =>
  [lines(records.slice(0, records.length >> 1)), lines(records.slice(records.length >> 1))] as const;

function rewritten(change: (key: string, value: unknown) => string | undefined) {
  const members = (record: object) => Object.entries(record).flatMap(([key, value]) => change(key, value) ?? []);
  return (records: object[]) => records.map((record) => `{${members(record).join(', ')}}\n`).join('');
}
const member = (key: string, value: unknown) => `${JSON.stringify(key)}: ${JSON.stringify(value ?? null)}`;

function forms(table: Record<string, (records: object[]) => Bytes>): Record<string, Encoder> {
  return Object.fromEntries(
    Object.entries(table).map(([name, encode]) => [
      name,
      (records: object[]) => ({ name, bytes: Buffer.from(encode(records)) }),
    ]),
  );
}

export const JSON_FORMS = forms({
  'lines.json': lines,
  'lines.jsonl': (records) => lines(records).trimEnd(),
  'lines.ndjson': lines,
  'no-extension': lines,
  'unknown-extension.dat': lines,
  '_leading-underscore.json': lines,
  '.leading-dot.json': lines,
  'colon 12:00.json': lines,
  'bom-crlf-blank-lines.json': (records) => `\ufeff\r\n${each(records).join('\r\n \r\n')}\r\n\r\n`,
  'trailing-commas.json': (records) => `${each(records).join(',\n')},\n`,
  'pretty.json': (records) => each(records, 2).join('\n'),
  'pretty-joined.json': (records) => each(records, 4).join(''),
  'array.json': (records) => JSON.stringify(records),
  'array-pretty.json': (records) => JSON.stringify(records, null, 2),
  'array-of-lines.json': (records) => `[\n${each(records).join(',\n')}\n]\n`,
  'arrays-on-lines.json': (records) => records.map((record) => `${JSON.stringify([record])}\n`).join(''),
  firehose: (records) => each(records).join(''),
  'utf16le-bom.json': (records) => utf16le(`\ufeff${crlf(JSON.stringify(records, null, 4))}`),
  'utf16be-bom.json': (records) => utf16be(`\ufeff${lines(records)}`),
  'ascii-escapes.json': (records) => lines(records).replace(/[^\n -~]/g, escaped),
  'upper-case-keys.json': rewritten((key, value) => member(key.toUpperCase(), value)),
  'quoted-numbers.json': rewritten((key, value) => member(key, typeof value === 'number' ? String(value) : value)),
  'nulls-left-out.json': rewritten((key, value) => (value === null ? undefined : member(key, value))),
  'nan-for-null.json': rewritten((key, value) => (value === null ? `"${key}": NaN` : member(key, value))),
  'unknown-keys.json': (records) => lines(records.map((record) => ({ extra: { list: [1, { a: '}' }] }, ...record }))),
  'gzip.json.gz': (records) => gzipSync(lines(records)),
  'gzip-joined.json.gz': (records) => Buffer.concat(halves(records).map((half) => gzipSync(half))),
  'gzip-firehose.gz': (records) => gzipSync(each(records).join('')),
  'gzip-unnamed.json': (records) => gzipSync(lines(records)),
  'bzip2.json.bz2': (records) => bzip2(lines(records)),
  'zstd.json.zst': (records) => zstd(lines(records)),
  'xz.json.xz': (records) => xz(lines(records)),
  'flat.zip': (records) => zip({ 'a.json': lines(records) }, 0),
  'top-folder.zip': (records) => {
    const [first, second] = halves(records);
    return zip({
      'data/': '',
      'data/a.json': first,
      'data/b.json.gz': gzipSync(second),
      'data/.DS_Store': '\0\0\0\x01',
      '__MACOSX/data/._a.json': '\0\x05',
    });
  },
  'nested.zip': (records) => zip({ 'inner.zip': zip({ 'a.json': lines(records) }) }),
  'plain.tar': (records) => tar({ 'README.md': '# Data', 'data/a.json': lines(records) }),
  'gzip.tar.gz': (records) => gzipSync(tar({ './a.json': halves(records)[0], './b.json': halves(records)[1] })),
  'xz.tar.xz': (records) => xz(tar({ 'a.json': lines(records) })),
});

function csv(
  records: object[],
  { delimiter = ',', quoteAll = false, columns = (names: string[]) => names, title = (name: string) => name } = {},
) {
  const names = columns([...new Set(records.flatMap((record) => Object.keys(record)))]);
  const cell = (value: string | number | boolean | null | undefined) => {
    const text = String(value ?? '');
    return quoteAll || /["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const rows = [
    names.map(title),
    ...records.map((record) => names.map((name) => (record as Record<string, string>)[name])),
  ];
  return rows.map((row) => `${row.map(cell).join(delimiter)}\n`).join('');
}

export const CSV_FORMS = forms({
  'comma.csv': (records) => csv(records),
  'semicolon.csv': (records) => csv(records, { delimiter: ';' }),
  'tab.tsv': (records) => csv(records, { delimiter: '\t' }),
  'pipe.txt': (records) => csv(records, { delimiter: '|' }),
  'all-quoted.csv': (records) => csv(records, { quoteAll: true }),
  'reordered.csv': (records) => csv(records, { columns: (names) => ['extra', ...names.toReversed()] }),
  'upper-case-header.csv': (records) => csv(records, { title: (name) => name.toUpperCase() }),
  'bom.csv': (records) => `\ufeff${csv(records)}\n`,
  'sep-line.csv': (records) => `sep=;\r\n${csv(records, { delimiter: ';' })}`,
  'utf16.txt': (records) => utf16le(`\ufeff${csv(records, { delimiter: '\t' })}`),
  'gzip.csv.gz': (records) => gzipSync(csv(records)),
  'csv.zip': (records) => zip({ 'a.csv': csv(records) }),
});

/** Hadoop's block format, around pieces that hold their bytes as they are. */
function hadoopBlocks(content: Bytes, piece: (bytes: Buffer) => number[]) {
  const bytes = Buffer.from(content);
  const size = (length: number) => Buffer.from(length.toString(16).padStart(8, '0'), 'hex');
  const parts: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += 127) {
    const plain = bytes.subarray(at, at + 127);
    const packed = Buffer.concat([Buffer.from(piece(plain)), plain]);
    parts.push(size(plain.length), size(packed.length), packed);
  }
  return Buffer.concat(parts);
}

export const hadoopSnappy = (content: Bytes) => hadoopBlocks(content, ({ length }) => [length, 60 << 2, length - 1]);
export const hadoopLz4 = (content: Bytes) =>
  hadoopBlocks(content, ({ length }) => (length < 15 ? [length << 4] : [15 << 4, length - 15]));
