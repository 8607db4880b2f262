// Files as AWS, databases and spreadsheets write them.
import type { Case } from './cases';

const day = (text: string) => `${text}T00:00:00.000Z`;
const latin1 = (text: string) => Buffer.from(text, 'latin1');
const SHIFT_JIS = Buffer.from('8e52936391be9859', 'hex').toString('latin1');
const FILMS = ['id\ttitle\tyear', '1\t"Heroes\t1999', '2\tPlain\t2001', '3\tThe 12"\t2003'];
const STOCK = ['item;price;n', 'bolt;0,15;12.000', 'nut;1.234,5;1,000', 'nail;7;950'];
const STOCK_FIELDS = 'fields: { item: string, price: double, n: int }';
const WIDE = Array.from({ length: 120 }, (_, n) => `c${n}`);
const wideRow = (cells: Record<string, string>) =>
  WIDE.map((name, n) => cells[name] ?? [n, '1 May 2024', `v${n}`][n % 3]).join();

export const AS_WRITTEN: Record<string, Case> = {
  swallowed: {
    declared: 'format: csv, fields: { id: int, title: string, year: int }',
    files: { 'a.tsv': [...FILMS, '4\t"two', 'lines"\t2005'], 'b.psv': ['id|title|year', '5|"a|1', '6|b"|2'] },
    isForDriver: true,
    rows: [
      [2, 'Plain', 2001],
      [3, 'The 12"', 2003],
      [4, 'two\nlines', 2005],
      [6, 'b"', 2],
    ],
    rejects: { 'a.tsv:2': 'quote: none', 'b.psv:2': 'quote: none' },
  },
  unquoted: {
    declared: 'format: csv, quote: none, fields: { id: int, title: string }',
    files: { 'a.tsv': [...FILMS, '4\t"Quoted"\t'] },
    rows: [
      [1, '"Heroes'],
      [2, 'Plain'],
      [3, 'The 12"'],
      [4, '"Quoted"'],
    ],
  },
  other_quote: {
    declared: `format: csv, quote: "'", fields: { id: int, name: string }`,
    files: { 'a.csv': ['id,name', `1,'O''Brien, "P"'`] },
    rows: [[1, `O'Brien, "P"`]],
  },
  doubtful_points: {
    declared: `format: csv, ${STOCK_FIELDS}`,
    files: {
      'a.csv': [...STOCK, 'tack;1.234,5;1 000', 'pin;0.125;12,00'],
      'b.tsv': ['item\tprice\tn', 'peg\t0,5\t2.000'],
      'c.csv': ['item,price,n', 'rod,1.234,"1,000"'],
    },
    rows: [
      ['nail', 7, 950],
      ['pin', 0.125, 12],
      ['rod', 1.234, 1000],
      ['tack', 1234.5, 1000],
    ],
    rejects: { 'a.csv:2': '12.000 may be', 'a.csv:3': '1,000 may be', 'b.tsv:2': 'set decimal' },
  },
  decimal_comma: {
    declared: `format: csv, decimal: ',', ${STOCK_FIELDS.replace('double', '"decimal(8,2)"')}`,
    files: { 'a.csv': [...STOCK, 'pin;1.5;1', 'peg;1,005;1', 'rod;-1.000.000;1.000.000'] },
    rows: [
      ['bolt', 0.15, 12000],
      ['nail', 7, 950],
      ['nut', 1234.5, 1],
    ],
    rejects: { 'a.csv:5': 'price is "1.5"', 'a.csv:6': 'price is "1,005"', 'a.csv:7': 'price is "-1.000.000"' },
  },
  decimal_point: {
    declared: `format: csv, decimal: '.', ${STOCK_FIELDS}`,
    files: { 'a.csv': ['item;price;n', 'bolt;1,234;12.000', 'nut;0,15;1'] },
    rows: [['bolt', 1234, 12]],
    rejects: { 'a.csv:3': "by decimal: '.'" },
  },
  unsaid_encoding: {
    declared: 'format: csv, fields: { id: int, name: string }',
    files: {
      'a.csv': [['id,name', `1,${SHIFT_JIS}`, '2,Ann'], latin1],
      'b.csv': [['id,name,gr\xf6\xdfe', '3,a,b'], latin1],
    },
    rows: [[2, 'Ann']],
    rejects: { 'a.csv:2': 'encoding', 'b.csv:1': 'encoding' },
  },
  shift_jis: {
    declared: 'format: csv, encoding: Shift_JIS, fields: { id: int, name: string }',
    files: { 'a.csv': [['id,name', `1,${SHIFT_JIS}`], latin1], 'b.csv': ['\ufeffid,name', '2,é'] },
    rows: [
      [1, '山田太郎'],
      [2, 'é'],
    ],
  },
  windows: {
    declared: 'encoding: windows-1252, fields: { text: string }',
    files: { 'a.json': [['{"text": "\x80 \x93\xe9\x94"}'], latin1] },
    rows: [['€ “é”']],
  },
  unloaded: {
    declared: String.raw`format: csv, header: false, delimiter: '|', escape: '\', fields: { id: int, note: string }`,
    files: {
      a: [String.raw`"1"|"a \| b"`, String.raw`2|a \| b \\ \" \d`],
      b: ['"3"|"first\\', 'second"', '4|one\\', 'two'],
    },
    isForDriver: true,
    rows: [
      [1, 'a | b'],
      [2, String.raw`a | b \ " \d`],
      [3, 'first\nsecond'],
      [4, 'one\ntwo'],
    ],
  },
  spaced: {
    declared: 'format: csv, fields: { id: int, name: string, city: string }',
    files: {
      'a.csv': ['id, name, city', '1, "Birch, A" , Bath '],
      'b.csv': ['id,name,city', '2, Ash,  " Ely"'],
      'c.csv': ['id  | name | city', '3   | Oak  | York'],
    },
    rows: [
      [1, 'Birch, A', 'Bath'],
      [2, ' Ash', ' Ely'],
      [3, 'Oak', 'York'],
    ],
  },
  titled: {
    declared: 'format: csv, fields: { id: int, name: string, city: string }',
    files: {
      'a.csv': ['Members, as of May', '', 'id;name;city', '1;a;b'],
      'b.csv': ['Members,,', 'Printed:,today,', ',,', 'id,name,city', '2,c,d'],
      'c.csv': ['3,e,f', 'id,name,city', '4,g,h'],
    },
    rows: [
      [1, 'a', 'b'],
      [2, 'c', 'd'],
    ],
    rejects: { 'c.csv:2': 'above the header' },
  },
  commented: {
    declared: `format: csv, header: false, comment: '#', ragged: true, delimiter: ' ', fields: { status: int, request: string, trace: string }`,
    files: {
      'a.log': ['#Version: 1.0', '#Fields: "a b', '200 "GET /#a"', '# later', '404 "GET /b" T1', '500 - T2 more'],
    },
    rows: [
      [200, 'GET /#a', null],
      [404, 'GET /b', 'T1'],
      [500, '-', 'T2'],
    ],
  },
  shifted: {
    declared: 'format: csv, header: false, fields: { id: string, name: string, city: string }',
    files: { 'a.csv': ['D,3,,'], 'b.csv': ['1,Mara,Leeds', '2,Tom,'] },
    rows: [
      ['1', 'Mara', 'Leeds'],
      ['2', 'Tom', null],
    ],
    rejects: { 'a.csv:1': 'the row has 4 cells' },
  },
  ended_by_delimiter: {
    declared: 'format: csv, header: false, fields: { id: int, name: string }',
    files: { 'a.tbl': ['1|red|', '2||'], 'b.csv': ['3,4;5,', '6,7;8,'] },
    rows: [
      [1, 'red'],
      [2, null],
    ],
    rejects: { 'b.csv:1': 'set delimiter' },
  },
  one_column: {
    declared: 'format: csv, fields: { word: string }',
    files: { 'a.csv': ['word', 'a', 'word'] },
    rows: [['a'], ['word']],
  },
  chosen: {
    declared: `files: ['*/data/**', '!**/LOAD*'], fields: { id: int }`,
    files: { 'manifest.json': ['{"items": 1}'], 'data/a/b.json': ['{"id": 1}'], 'data/LOAD1.json': ['{"id": 2}'] },
    rows: [[1]],
  },
  spelt: {
    declared: 'fields: { id: int, fare_amount: double }',
    files: {
      'a.json': ['{"id": 1, "fare_amount": 2.5}'],
      'b.json': ['{"id": 2, "fareAmount": 4}', '{"id": 3, "fareAmount": 5}'],
      'c.json': ['{"id": 4, "Fare-Amount": 6}'],
    },
    rows: [
      [1, 2.5],
      [2, 4],
      [3, 5],
      [4, 6],
    ],
  },
  two_cases: {
    declared: 'fields: { id: int, t: string }',
    files: { 'a.json': ['{"id": 1, "T": 5}'], 'b.json': ['{"id": 2, "T": 6}', '{"ID": 3, "t": "trade", "T": 7}'] },
    isForDriver: true,
    rows: [
      [1, null],
      [2, null],
      [3, 'trade'],
    ],
  },
  both_cases: {
    declared: 'fields: { t: string, time: { type: int, aliases: [T] }, data: "struct<e:string>" }',
    files: {
      'a.json': ['{"t": "trade", "T": 1, "data": {"e": "x", "E": 1}}', '{"T": 2, "data": {"E": 2}}', '{"t": "bid"}'],
    },
    columns: 't, time, data.e',
    rows: [
      ['bid', null, null],
      ['trade', 1, 'x'],
      [null, 2, null],
    ],
  },
  skipped_hour: {
    declared:
      'format: csv, fields: { id: int, iso: { type: timestamp, zone: America/New_York }, uk: { type: timestamp, format: "dd/MM/yyyy HH:mm", zone: Europe/London }, said: timestamp }',
    files: {
      'a.csv': [
        'id,iso,uk,said',
        '1,2024-03-10 02:30:00,,',
        '2,2024/03/10 03:30:00,31/03/2024 02:30,2024-03-31 03:30 Europe/Paris',
        '3,,31/03/2024 01:30,',
        '4,,,2024-03-31 02:30 Europe/Paris',
      ],
    },
    rows: [[2, '2024-03-10T07:30:00.000Z', '2024-03-31T01:30:00.000Z', '2024-03-31T01:30:00.000Z']],
    rejects: { 'a.csv:2': 'skips', 'a.csv:4': 'skips', 'a.csv:5': 'skips' },
  },
  plain_dates: {
    declared: 'format: csv, delimiter: ";", fields: { id: int, day: date }',
    files: {
      'a.csv': [
        'id;day',
        ...[
          '2024/05/01',
          '2024.5.1',
          '20240501',
          '1 May 2024',
          '01-MAY-2024',
          'May 1st, 2024',
          '01/05/2024',
          '1-May-24',
          '31 June 2024',
        ].map((text, n) => `${n};${text}`),
      ],
    },
    rows: [0, 1, 2, 3, 4, 5].map((n) => [n, day('2024-05-01')]),
    rejects: { 'a.csv:8': '"01/05/2024"', 'a.csv:9': '"1-May-24"', 'a.csv:10': '"31 June 2024"' },
  },
  epochs: {
    declared: 'fields: { s: epoch_seconds, ms: epoch_millis }',
    files: {
      'a.json': ['{"s": 1714557600.123, "ms": 1714557600123.5}', '{"s": 1714557600.123456, "ms": "1714557600123"}'],
    },
    columns: 'epoch_us(s)::text, epoch_us(ms)::text',
    rows: [
      ['1714557600123000', '1714557600123500'],
      ['1714557600123456', '1714557600123000'],
    ],
  },
  wide: {
    declared: `format: csv, null_values: ['-'], required: [c3], fields: { ${WIDE.map((name, n) => `${name}: ${['int', 'date', 'string'][n % 3]}`).join(', ')} }`,
    files: { 'a.csv': [WIDE.join(), wideRow({ c6: '-' }), wideRow({ c9: '2.5' }), wideRow({ c3: '' })] },
    columns: 'c0, c4, c6, c119',
    rows: [[0, day('2024-05-01'), null, 'v119']],
    rejects: { 'a.csv:3': 'c9 is "2.5", which is not a whole number', 'a.csv:4': 'c3 is missing' },
  },
  header_alone: {
    declared: 'format: csv, fields: { id: int, name: string }',
    files: { 'a.csv': ['id,name'] },
    rows: [],
  },
};
