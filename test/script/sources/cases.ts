// Kinds of JSON and CSV input, and what each must give. Every file is read once by Spark and once by the driver.
import { deflateSync, gzipSync } from 'node:zlib';
import { hadoopLz4, hadoopSnappy } from '../../support/input-forms';

export interface Case {
  /** Its entry in sources.yml. */
  declared: string;
  /** A file's lines, or its lines and how to pack them. */
  files: Record<string, string[] | [string[], (text: string) => Buffer]>;
  /** Spark must find that it cannot read some line, and hand the file to the driver. */
  isForDriver?: boolean;
  /** DuckDB's select list, if not every field. */
  columns?: string;
  rows: unknown[][];
  /** Each as `file:line`, and a part of its reason. */
  rejects?: Record<string, string>;
  /** For each warning, what it must name. */
  warnings?: string[][];
}

const day = (text: string) => `${text}T00:00:00.000Z`;
const at = (text: string) => `${text}:00.000Z`;
const gzip = (text: string) => gzipSync(text, { level: 0 });
const EVENTS = '{"Records":[{"id":"e1","n":1},{"id":"e2","n":"2"},{"id":"e3"}]}';

export const CASES: Record<string, Case> = {
  json_folders: {
    declared: 'fields: { id: INTEGER, region: varchar(20), day: Date, _synced: long }, required: [id, day]',
    files: {
      'region=north/day=2024-05-01/a.json': ['{"id": 1, "_synced": 7}', '{"id": 2, "region": "its own"}'],
      'REGION=a%2Fb+c 5% %C3%A9/day=2024-05-02/a.json': ['{"id": 3}'],
      'region=outer/region=__HIVE_DEFAULT_PARTITION__/day=2024-05-03/region=no.json': ['{"id": 4}'],
      'day=soon/a.json': ['{"id": 5}'],
    },
    rows: [
      [1, 'north', day('2024-05-01'), 7],
      [2, 'its own', day('2024-05-01'), null],
      [3, 'a/b+c 5% é', day('2024-05-02'), null],
      [4, null, day('2024-05-03'), null],
    ],
    rejects: { 'day=soon/a.json:1': 'day is "soon", which is not a date' },
  },
  bad_lines: {
    declared: 'fields: { id: int, name: string, cost: float, note: string }',
    files: {
      'a.json': [
        '{"id": 1, "name": "[live]", "amount": 1}',
        '{"id": 2, "name": "cut sh',
        '{"id": 3, "note": null}',
        '{"id": oops}',
        '{"id": 4, "o": {"a": 1}, "name": "cu',
        '{"id": "x"}',
        '{"id": 5, "name": {"first": "A"}}',
        '{"key": 6}',
        '{"id": null}',
        'ERROR the disk is full',
      ],
      'b.json.gz': [[EVENTS], gzip],
      'c.json.snappy': [['{"id": 7}', '{"id": 7.5}'], hadoopSnappy],
      'd.json.deflate': [['{"id": 8}'], (text) => deflateSync(text, { level: 0 })],
      'e.json.lz4': [['{"id": 9}'], hadoopLz4],
    },
    columns: 'id, name',
    rows: [[1, '[live]'], ...[3, 7, 8, 9, null].map((id) => [id, null])],
    rejects: {
      'a.json:2': 'the record is cut short',
      'a.json:4': 'not valid JSON',
      'a.json:5': 'the record is cut short',
      'a.json:6': 'id is "x", which is not a whole number',
      'a.json:7': 'name holds an object, not a single value',
      'a.json:8': 'none of the declared fields; its keys are [key]',
      'a.json:10': 'not a JSON object',
      'b.json.gz:1': 'If "Records" holds the records, name it with records:',
      'c.json.snappy:2': 'id is "7.5"',
    },
    warnings: [['cost', '"amount"']],
  },
  wrapped: {
    declared: 'records: Records, fields: { id: string, n: int }',
    files: {
      'a.json.gz': [[EVENTS], gzip],
      'b.json': ['{"Records": []}', '{"next": 2, "records": [{"id": 4.60}, {"id": "e5", "n": 0.5}]}', '{"Items": []}'],
    },
    rows: [
      ['4.60', null],
      ['e1', 1],
      ['e2', 2],
      ['e3', null],
    ],
    rejects: { 'b.json:2': 'n is "0.5"', 'b.json:3': 'no array under "Records"' },
  },
  dotted: {
    declared:
      'null_values: [N/A], fields: { id: int, user.plan: string, user.geo.lat: { type: double, aliases: [latitude] }, extra: json }',
    files: {
      'a.json': [
        '{"id": 1, "user": {"plan": "gold", "geo": {"lat": 1.5}}, "extra": {"a":[4.60,"x:",null],"é:":"\\"1\\""}}',
        '{"id": 2, "USER": {"Plan": "free", "geo.lat": "2"}, "extra": "4.60"}',
        '{"id": 3, "user": {"plan": "nested"}, "user.plan": "dotted", "latitude": 3, "extra": 4.60}',
        '{"id": 4, "user": null, "extra": null, "latitude": "N/A"}',
        '{"id": 5, "user": {"plan": ["gold"]}}',
        '{"other": 6}',
        '{"id": 7, "user": {"plan": "cu',
      ],
    },
    rows: [
      [1, 'gold', 1.5, '{"a":[4.60,"x:",null],"é:":"\\"1\\""}'],
      [2, 'free', 2, '"4.60"'],
      [3, 'dotted', 3, '4.60'],
      [4, null, null, null],
    ],
    rejects: {
      'a.json:5': 'user.plan holds an array',
      'a.json:6': 'none of the declared fields; its keys are [other]',
      'a.json:7': 'the record is cut short',
    },
  },
  nested: {
    declared:
      'fields: { id: int, items: "array<struct<sku:string,n:int,weight:int>>", tags: "MAP<STRING, ARRAY<decimal(20,2)>>", who: "struct<`full name`:string,home:struct<since:date>>" }',
    files: {
      'a.json': [
        '{"id": 1, "items": [{"sku": "A", "n": 2, "price": 1}], "tags": {"a": [12345678901234567.89, null], "b": null}}',
        '{"id": 2, "items": [], "who": {"Full Name": 1e3, "home": {"since": "2024-05-01"}, "other": [1]}}',
        '{"id": 3, "items": [{"SKU": 4.60, "n": "1,234"}, null, {"sku": " ", "n": "None"}], "who": ""}',
        '{"id": 4, "items": [{"sku": "A", "n": 2.5}]}',
        '{"id": 5, "items": {"sku": "A"}}',
        '{"id": 6, "items": [{"sku": ["A"]}]}',
        '{"id": 7, "tags": {"a": [1.005]}}',
        '{"id": 8, "who": {"home": "Leeds"}}',
        '{"id": 9, "tags": {"a": [], "a": []}}',
      ],
    },
    columns: 'id, to_json(items), tags::text, to_json(who)',
    rows: [
      [1, '[{"sku":"A","n":2,"weight":null}]', '{a=[12345678901234567.89, NULL], b=NULL}', null],
      [2, '[]', null, '{"full name":"1e3","home":{"since":"2024-05-01"}}'],
      [3, '[{"sku":"4.60","n":1234,"weight":null},null,{"sku":null,"n":null,"weight":null}]', null, null],
    ],
    rejects: {
      'a.json:4': 'items[].n is "2.5", which is not a whole number',
      'a.json:5': 'which is not an array',
      'a.json:6': 'items[].sku holds an array',
      'a.json:7': 'tags[][] is "1.005"',
      'a.json:8': 'who.home is "Leeds", which is not an object',
      'a.json:9': 'tags has a key twice',
    },
    warnings: [['items.weight', 'The nearest key']],
  },
  renamed: {
    declared:
      'format: csv, fields: { id: int, fare_amount: "decimal(8,2)", tip: { type: short, aliases: [Tip Amount] }, day: date }, required: [day]',
    files: {
      'day=2024-05-01/a.csv': [
        'id,fare_amount,tip',
        '1,2.50,1',
        '3,1',
        '4,"a 12\\" nail",1',
        '\ufeffid,fare_amount,tip',
      ],
      'day=2024-05-02/b.csv': ['id,Fare Amount,tip amount,note', '2,4.00,2,x'],
      'day=2024-05-02/c.csv': ['id,tip,price', '5,3,x'],
    },
    rows: [
      [1, 2.5, 1, day('2024-05-01')],
      [2, 4, 2, day('2024-05-02')],
      [5, null, 3, day('2024-05-02')],
    ],
    rejects: {
      'day=2024-05-01/a.csv:3': 'the row has 2 cells and the header 3',
      'day=2024-05-01/a.csv:4': 'set escape:',
    },
    warnings: [['fare_amount', 'day=2024-05-02/c.csv', '"price"']],
  },
  headerless: {
    declared: String.raw`format: csv, header: false, delimiter: "|", escape: "\\", null_values: ['\N'], fields: { id: int, shop: string, name: string, sizes: array<int> }`,
    files: {
      'a.tbl': ['1|x|red|[1, 2]', String.raw`2|\N|"a 12\" nail | \\ \n"|\N`, '3|x|short', '4|x|long||more', '5|x|y|[1'],
      'shop=corner/b.tbl': ['6|blue|'],
    },
    rows: [
      [1, 'x', 'red', [1, 2]],
      [2, null, 'a 12" nail | \\ \\n', null],
      [6, 'corner', 'blue', null],
    ],
    rejects: {
      'a.tbl:3': 'the row has 3 cells and the source declares 4',
      'a.tbl:4': 'the row has 5 cells',
      'a.tbl:5': 'sizes is "[1", which is not an array',
    },
  },
  times: {
    declared: 'format: csv, fields: { id: int, seen: timestamp, born: date }',
    files: {
      'a.csv': [
        'id,seen,born',
        ...['BST', 'AST', 'NST', 'ART', 'UTC'].map((zone, index) => `${index + 1},2024-07-01 12:00:00 ${zone},`),
        '6,2024-05-01T10:00Z,',
        '7,2024-05-01T10:00+02:00,',
        '8,2024-05-01T10:00,1582-10-10',
        '9,1899-12-30T00:00:00Z,0001-01-01',
        '10,2024-07-01 12:00 Europe/Paris,',
      ],
    },
    rows: [
      [5, at('2024-07-01T12:00'), null],
      [6, at('2024-05-01T10:00'), null],
      [7, at('2024-05-01T08:00'), null],
      [8, at('2024-05-01T10:00'), day('1582-10-10')],
      [9, at('1899-12-30T00:00'), day('0001-01-01')],
      [10, at('2024-07-01T10:00'), null],
    ],
    rejects: Object.fromEntries([2, 3, 4, 5].map((line) => [`a.csv:${line}`, "needs the field's zone"])),
  },
  zoned: {
    declared: `format: csv, fields: {
      id: int,
      iso: { type: timestamp, zone: Europe/London },
      uk: { type: timestamp, format: "dd/MM/yyyy HH:mm", zone: Europe/London },
      java: { type: timestamp, format: EEE MMM dd HH:mm:ss zzz yyyy, zone: America/New_York },
      us: { type: date, format: M/d/yyyy },
      wall: timestamp_ntz }`,
    files: {
      'a.csv': [
        'id,iso,uk,java,us,wall',
        '1,2024-07-01 12:00:00 BST,01/07/2024 12:00,Sun Nov 03 01:30:00 EDT 2024,7/1/2024,2024-07-01T12:00',
        '2,2024-07-01 12:00,01/02/2024 12:00,Sun Nov 03 01:30:00 EST 2024,,',
        '3,2024-07-01T12:00+02:00,,Mon Jul 01 12:00:00 UTC 2024,,',
        '4,2024-07-01 12:00:00 PDT,,,,',
        '5,,31/02/2024 12:00,,,',
        '6,,1/7/2024 12:00:30,,,',
        '7,,,,,2024-07-01T12:00Z',
      ],
    },
    rows: [
      [
        1,
        ...['07-01T11:00', '07-01T11:00', '11-03T05:30', '07-01T00:00', '07-01T12:00'].map((time) =>
          at(`2024-${time}`),
        ),
      ],
      [2, at('2024-07-01T11:00'), at('2024-02-01T12:00'), at('2024-11-03T06:30'), null, null],
      [3, at('2024-07-01T10:00'), null, at('2024-07-01T12:00'), null, null],
    ],
    rejects: {
      'a.csv:5': "that of the field's zone, Europe/London",
      'a.csv:6': 'not a time in the format dd/MM/yyyy HH:mm',
      'a.csv:7': 'not a time in the format dd/MM/yyyy HH:mm',
      'a.csv:8': 'not a time without a zone',
    },
  },
  abbreviated: {
    declared: `format: csv, fields: {
      id: int,
      sydney: { type: timestamp, zone: Australia/Sydney },
      moscow: { type: timestamp, zone: Europe/Moscow },
      santiago: { type: timestamp, zone: America/Santiago },
      singapore: { type: timestamp, zone: Asia/Singapore },
      brisbane: { type: timestamp, zone: Australia/Brisbane } }`,
    files: {
      'a.csv': [
        'id,sydney,moscow,santiago,singapore,brisbane',
        '1,2024-04-07 02:30:00 AEDT,2010-07-01 12:00:00 MSD,2016-05-14 23:30:00 CLST,2024-07-01 12:00:00 SGT,',
        '2,2024-04-07 02:30:00 AEST,2011-07-01 12:00:00 msk,2016-05-14 23:30:00 CLT,,2024-01-01 12:00:00 AEST',
        '3,2024-01-01 12:00:00 AEST,,,,',
        '4,2024-07-01 12:00:00 AEDT,,,,',
        '5,2024-10-06 02:30:00 AEST,,,,',
        '6,,,,,2024-01-01 12:00:00 AEDT',
      ],
    },
    rows: [
      [1, at('2024-04-06T15:30'), at('2010-07-01T08:00'), at('2016-05-15T02:30'), at('2024-07-01T04:00'), null],
      [2, at('2024-04-06T16:30'), at('2011-07-01T08:00'), at('2016-05-15T03:30'), null, at('2024-01-01T02:00')],
    ],
    rejects: Object.fromEntries([4, 5, 6, 7].map((line) => [`a.csv:${line}`, "that of the field's zone, Australia/"])),
  },
};
