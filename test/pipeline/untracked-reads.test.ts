import { header, problems } from './problems';

const around = (model: string) => ({
  'sources.yml': 'ev: { fields: { id: int } }',
  'tables/a.sql': model,
  'tables/b.sql': 'select 1 as id',
  'macros/lookup.sql': '\n(select max(id) from db.t)',
});
const B = '{{ref "b"}}';
const refused = (model: string) =>
  problems(around(model)).map((problem) => /: (.*) is not a ref/.exec(problem)?.[1] ?? problem);

test.each([
  ['select * from db.t', 'db.t'],
  ['SELECT * FROM Glue . `my db`.T', 'Glue.`my db`.T'],
  [`select * from ${B} x, parquet.\`/x\``, 'parquet.`/x`'],
  [`select * from ${B} x join ${B} y on x.id = offset, t`, 't'],
  [`select * from ((t) left join ${B} using (id))`, 't'],
  [`select * from ${B} where id in (select id from t)`, 't'],
  [`select * from ${B}, lateral (select * from t)`, 't'],
  [`select rank() over w from ${B} window w as (order by (select 1 from t))`, 't'],
  ['select trim((select max(x) from t))', 't'],
  [`select * from ${B} union all table t`, 't'],
  [`select * from ${B} join lateral db.t`, 'db.t'],
  ['select * from db.t version as of 3', 'db.t'],
  ['with rows as (select 1) select * from rows, db.t', 'db.t'],
  ['from t select id', 't'],
  ['select 1. from t', 't'],
  ['select by, a as from from t', 't'],
  ['select distinct * from order.lines', 'order.lines'],
  ['select * from values (1), (2) v (id), db.t', 'db.t'],
  ['with t as (select * from t) select * from t', 't'],
  ['with a as (select * from t), t as (select 1) select * from a', 't'],
  ['select * from (with t as (select 1) select * from t), t', 't'],
  ['with t as (select 1) select * from db.t', 'db.t'],
  ["select * from identifier('db' || '.t')", 'identifier(…)'],
  ["select * from table_changes('db.t', 1)", 'table_changes(…)'],
  ['select * from {{name "t"}}', '`t`'],
  [`select * from ${B}, global_temp._old_b`, 'global_temp._old_b'],
  ['select * from _empty_b', '_empty_b'],
  [`${header('checks: { known: id in (select id from t) }')}select 1 as id`, 't'],
  [`${header('audits: { none: select * from t }')}select 1 as id`, 't'],
  [`${header('key: id\nchanges: { order_by: n, deleted: id in (table t) }')}select 1 as id, 1 as n`, 't'],
])('%j reads %s', (model, name) => expect(refused(model)).toEqual([name]));

test.each([
  `with a (n) as (select 1), \`B c\` as (select * from a) (select * from A, \`b c\`, ${B}, {{source "ev"}})`,
  'with recursive r as (select 1 as n union all select n + 1 from r where n < 3) select * from r',
  `select extract(year from b.d), trim(both 'x' from b.s), substring(s from n for 2), overlay(s placing t from n) from ${B}`,
  `select * from ${B} x join ${B} y on x.id is not distinct from y.id and x.id is distinct from y.n`,
  `select from, to, x.from f, table, join as j, from is null, from in (a, b) from ${B} x order by from desc, to`,
  `select /*+ broadcast(a, b) */ 'from t', \`from\` t from ${B} group by a, b`,
  `select * from ${B} lateral view explode(m) e as k, v`,
  `select rank() over w from ${B} window w as (order by a), v as (order by b)`,
  `select * from ${B} pivot (sum(n) for id in (1 one, 2 two)) sort by one, two`,
  "select * from range(3), lateral explode(array(id)), values (1, date '2024-01-01'), (2, null) as v (a, b)",
  "select * from values date '2024-01-01', null, current_date",
  `from ${B} |> extend 1 as a, id as b`,
  'with données as (select 1) select * from données',
])('%j reads nothing else', (model) => expect(refused(model)).toEqual([]));

test.each([
  ['select 1\nfrom shop.orders', /^tables\/a.sql:2: .*`orders: { table: shop.orders }`.*{{source "orders"}}/],
  ['select * from delta.`s3://a/b`', /`NAME: { format: delta }`/],
  ['select * from iceberg.`/a/b`', /`NAME: { format: iceberg }`/],
  ['select * from csv.`a.csv`', /a source NAME for those files/],
  ['select * from b', /Write {{ref "b"}}/],
  ['select * from global_temp.ev', /Write {{source "ev"}}/],
  ['select {{> lookup}}', /macros\/lookup.sql:2/],
])('%j is told its place and its remedy', (model, message) => {
  expect(problems(around(model))).toEqual([expect.stringMatching(message)]);
});
