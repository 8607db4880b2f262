export interface ParquetCase {
  /** The source's keys in sources.yml, besides its format. */
  declared?: string;
  /** By path, a select for DuckDB to write. Without them, the folder of the case's name in files/, which Arrow wrote. */
  files?: Record<string, string>;
  /** What the model selects, if not all. */
  select?: string;
  /** In Spark's words. */
  types?: string;
  /** As DuckDB reads the table: its columns, if not all, and their rows. */
  columns?: string;
  rows: unknown[][];
  /** Part of each one's file and reason. */
  rejects?: string[];
  warnings?: RegExp[];
}

const MAY_1 = '2024-05-01T00:00:00.000Z';
const MAY_2 = '2024-05-02T00:00:00.000Z';
const SALES = [
  [1, 10, 'north', MAY_1],
  [2, 20, 'south', MAY_2],
];

export const CASES: Record<string, ParquetCase> = {
  readings: {
    declared: 'fields: { id: bigint, x: double, note: string }',
    rows: [
      [1, 0.30000000000000004, ''],
      [2, 0.9999999999999999, ' '],
      [3, NaN, 'a'],
      [4, 1700000000.0000002, null],
      [5, 2.5, 'b'],
    ],
  },
  drift: {
    declared: 'fields: { id: int, qty: bigint }, required: [id]',
    types: 'id int, qty bigint',
    rows: [
      [1, 3],
      [2, 4],
      [3, null],
    ],
  },
  nanos: {
    declared: 'fields: { id: int, total: double }, required: [id]',
    rows: [
      [1, 2.5],
      [2, 4],
    ],
  },
  sales: { declared: 'fields: { id: int, amount: int, region: string, day: date }, required: [id]', rows: SALES },
  bills: {
    declared: 'fields: { id: bigint, paid: bigint }',
    rows: [
      [1, null],
      [2, null],
    ],
    warnings: [/paid of bills .* bills\/a.parquet.* nearest column is "amount"/],
  },
  posts: {
    declared: 'fields: { id: int, tags: "array<string>", place: json, place.city: string }',
    select: 'id, tags, place, `place.city` as city',
    rows: [
      [1, ['red, dark', 'blue'], '{"city":"Ely","zip":null}', 'Ely'],
      [2, ['red', 'dark', 'blue'], '{"city":"Ely","zip":"null"}', 'Ely'],
    ],
  },
  decimal_bytes: {
    rows: [
      [1, 12.5],
      [2, 3.99],
    ],
  },
  split_floats: { rows: [[1.5], [2.25]] },
  no_rows: { files: { 'a.parquet': 'select 1 as id limit 0' }, types: 'id int', rows: [] },
  as_text: {
    declared:
      'fields: { id: int, account_no: string, digest: string, local: { type: timestamp, zone: Europe/London } }',
    files: {
      'a.parquet': `from (values (1, 12345678::double, 'ok'::blob, null), (2, 1.5e-7, null, null), (3, 'nan', null, null), (4, 0, null, null),
        (5, 1e300, null, null), (6, 1, '\\xFF\\xFE'::blob, null), (7, 1, null, timestamp '2024-03-31 01:30')) t(id, "Account No", digest, local)`,
    },
    columns: 'id, account_no, digest',
    rows: [
      [1, '12345678', 'ok'],
      [2, '0.00000015', null],
      [3, null, null],
      [4, '0', null],
    ],
    rejects: ['account_no is "1.0E300"', 'digest is', 'local is "2024-03-31 01:30:00"'],
  },

  own_types: {
    files: {
      'a.parquet': `select 255::utinyint as u8, 4294967295::uinteger as u32, 18446744073709551615::ubigint as u64, -1::tinyint as i8,
        1.5::float as f, 1.25::decimal(30, 2) as d, 'a'::blob as b, date '0001-01-01' as old, timestamptz '1500-03-01 10:00:00Z' as utc,
        timestamp_ms '1899-12-30 00:00:00.5' as wall, timestamp_ns '1969-12-31 23:59:59.123456789' as ns, time '09:30:00.25' as t,
        uuid '123e4567-e89b-12d3-a456-426614174000' as id, map { 1: [2] } as m, [{ 'n': timestamp_ns '2024-05-01' }] as l`,
    },
    types:
      'u8 smallint, u32 bigint, u64 decimal(20,0), i8 tinyint, f float, d decimal(30,2), b binary, old date, utc timestamp, ' +
      'wall timestamp_ntz, ns timestamp_ntz, t string, id string, m map<int,array<int>>, l array<struct<n:timestamp_ntz>>',
    columns: "concat_ws('|', *columns(*))",
    rows: [
      [
        '255|4294967295|18446744073709551615|-1|1.5|1.25|a|0001-01-01|1500-03-01 10:00:00+00|1899-12-30 00:00:00.5|' +
          "1969-12-31 23:59:59.123456|09:30:00.25|123e4567-e89b-12d3-a456-426614174000|{1=[2]}|[{'n': '2024-05-01 00:00:00'}]",
      ],
    ],
  },
  own_drift: {
    files: {
      'a.parquet': "select 1 as id, 3::bigint as qty, 1.5::decimal(3, 1) as price, null::int as note, { 'a': 1 } as s",
      'b.parquet': `select 5000000000 as ID, 2.5::double as qty, 0.125::decimal(4, 3) as price, 'x' as note,
        { 'b': 'y', 'a': 5000000000 } as s, true as added`,
    },
    types: 'id bigint, qty double, price decimal(5,3), note string, s struct<a:bigint,b:string>, added boolean',
    columns: 'id, qty, price, note, s::text, added',
    rows: [
      [1, 3, 1.5, null, "{'a': 1, 'b': NULL}", null],
      [5000000000, 2.5, 0.125, 'x', "{'a': 5000000000, 'b': y}", true],
    ],
  },
  own_folders: {
    files: {
      'day=2024-05-01/n=1/zip=01234/city=a%2Fb/a.parquet': 'select 1 as id',
      'day=2024-05-02/n=__HIVE_DEFAULT_PARTITION__/zip=90210/city=K%C3%B6ln/a.parquet': 'select 2 as id',
      'day=2024-05-02/late/n=5000000000/zip=/a.parquet': 'select 3 as id',
      'day=2024-05-01/n=4/zip=1/city=folder/a.parquet': "select 4 as id, 'file' as city",
      'day=2024-05-01/n=5/zip=2/city=100%/deeper/a.parquet': 'select 5 as id',
      'day=2024-05-02/n=__HIVE_DEFAULT_PARTITION__/zip=3/city=x y/a.parquet': 'select 6 as id',
    },
    types: 'id int, city string, day date, n bigint, zip string',
    rows: [
      [1, 'a/b', MAY_1, 1, '01234'],
      [2, 'Köln', MAY_2, null, '90210'],
      [3, null, MAY_2, 5000000000, null],
      [4, 'file', MAY_1, 4, '1'],
      [5, '100%', MAY_1, 5, '2'],
      [6, 'x y', MAY_2, null, '3'],
    ],
  },
  own_unasked: {
    files: {
      'a.parquet': `select 1 as id, 7 as code, interval 1 day as wait, 'f' as _file, 'n' as "it's", 0 as "a;b", 1 as _metadata`,
      'b.parquet': `select 2 as id, 'seven' as code`,
    },
    select: 'id, _file_ as file, it_s',
    rows: [
      [1, 'f', 'n'],
      [2, null, null],
    ],
    warnings: [
      /_file is read as _file_/,
      /it's is read as it_s/,
      /a;b is read as a_b/,
      /a.parquet, the column wait is of Parquet's type INTERVAL/,
      /the column a_b is named with characters .* will fail/,
      /b.parquet, the column code is string, and in other files int/,
    ],
  },

  lossy: {
    declared: 'fields: { id: int, n: int, price: "decimal(5,2)", day: date }, required: [id]',
    files: {
      'numbers +%.parquet': `from (values (1, 4.0::double, 1.1::float, timestamp '2024-05-01'), (2, 'nan', null, null), (3, 2.5, 1, null),
        (4, 1e10, 1, null), (5, 1, 0.125, null), (6, 1, 1, '2024-05-01 10:00'), (null, 1, 1, null)) t(id, n, price, day)`,
      'numbers2.parquet': "select 7 as id, 7::double as n, 7::float as price, timestamp '2024-05-02' as day",
      'text.parquet': `from (values (8, '1,234', '2.50', '2024-05-02'), (9, '', 'null', null), (10, 'abc', '1', null)) t(id, n, price, day)`,
      'other.parquet': 'select 1 as stranger',
      'page.parquet': '<html></html>',
    },
    rows: [
      [1, 4, 1.1, MAY_1],
      [2, null, null, null],
      [7, 7, 7, MAY_2],
      [8, 1234, 2.5, MAY_2],
      [9, null, null, null],
    ],
    rejects: [
      'lossy/numbers +%.parquet: day is "2024-05-01 10:00:00"',
      'lossy/numbers +%.parquet: id is missing',
      'lossy/numbers +%.parquet: n is "1.0E10"',
      'lossy/numbers +%.parquet: n is "2.5", which is not a whole number',
      'lossy/numbers +%.parquet: price is "0.125"',
      'lossy/other.parquet: it has none of the declared fields, but stranger',
      'lossy/page.parquet: an HTML page',
      'lossy/text.parquet: n is "abc"',
    ],
  },
  declared: {
    declared: `fields: { fare: { type: double, aliases: [Fare Amount] }, at: epoch_millis, code: string, month: int,
      local: { type: timestamp, zone: Europe/London }, user.plan: string, attrs.size: int, day: { type: date, format: yyyyMMdd } }`,
    files: {
      'month=05/day=20240501/a.parquet': `select 4 as "Fare Amount", 1714521600000 as "at", 7 as code, timestamp '2024-05-01 01:00' as local,
        { 'plan': 'gold', 'wait': interval 1 day } as "user", map { 'size': 3 } as attrs, interval 1 day as wait`,
      'month=11/day=20240502/b.parquet': `select 2.5 as fare, null as "at", 'x' as code, null as local, 'dotted' as "user.plan",
        { 'plan': 'free' } as "user", map { 'other': 1 } as attrs`,
    },
    select: 'fare, at, code, month, local, `user.plan` as plan, `attrs.size` as size, day',
    rows: [
      [2.5, null, 'x', 11, null, 'dotted', null, MAY_2],
      [4, MAY_1, '7', 5, MAY_1, 'gold', 3, MAY_1],
    ],
  },
  nested: {
    declared: 'fields: { id: int, items: "array<struct<n:int,sku:string>>", counts: "map<string,bigint>" }',
    files: {
      'a.parquet': `from (values (1, [{ 'SKU': 'A', 'n': 2.0::double, 'more': 1 }, null], map { 1: 2 }), (2, [], null),
        (3, [{ 'SKU': 'B', 'n': 2.5, 'more': 1 }], null)) t(id, items, counts)`,
    },
    columns: 'id, items::text, counts::text',
    rows: [
      [1, "[{'n': 2, 'sku': A}, NULL]", '{1=2}'],
      [2, '[]', null],
    ],
    rejects: ['nested/a.parquet: items is'],
  },
};
