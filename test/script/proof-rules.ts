import { temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';
import { functionRules } from './function-rules';

const [EV, DIM] = ['{{source "ev"}}', '{{source "dim"}}'];

/** A select that is partitioned by `day`, and how it is built when `ev` gains records or, if whole, why. */
const SELECTS: Record<string, string> = {
  [`select id, day from ${EV} where amt > 0`]: 'file',
  [`select explode(array(id, amt)) as n, day from ${EV} left join ${DIM} using (id)`]: 'file',
  [`select id, day from ${EV} union all select amt, day + 1 from ${EV}`]: 'file',
  [`select sum(amt) as n, to_date(ts) as day from ${EV} group by 2`]: 'partition',
  [`select count(distinct id) as n, date_format(ts, 'yyyy-MM') as day from ${EV} group by 2`]: 'partition',
  [`select rank() over (partition by day order by amt) as n, day from ${EV}`]: 'partition',
  [`with e as (select * from ${EV}) select a.id, day from e a left join e b using (day)`]: 'partition',
  [`select id, day from ${EV} union select amt, day from ${EV}`]: 'partition',
  [`select * from (select day, id, amt from ${EV}) pivot (sum(amt) for id in (1 one))`]: 'partition',
  [`select id, day,\nsum(amt) over (partition by day) as a,\nsum(amt) over (order by day) as b\nfrom ${EV}`]:
    'the window at line 6 crosses `day`',
  [`select sum(amt) as n, day from ${EV}\ngroup by rollup (day)`]: 'the grouping at line 5 crosses `day`',
  [`select max(day) as day, id from ${EV} group by id`]: 'the grouping at line 4 crosses `day`',
  [`select id, day from ${EV} order by id\nlimit 5`]: 'the limit at line 5 crosses `day`',
  [`select a.id, a.day from ${EV} a\njoin ${EV} b on a.day = b.day + 1`]:
    'the join at line 5 does not match the rows of ev by `day`',
  [`select id, nvl(day, date '2000-01-01') as day from ${DIM} left join ${EV} using (id)`]:
    'the join at line 4 does not match the rows of ev by `day`',
  [`select day, amt / (select sum(amt) from ${EV}) as share from ${EV}`]: 'the subquery at line 4 crosses `day`',
  [`select sum(amt) as n, date '2024-01-01' as day from ${EV}`]: '`day` does not come from ev',
  [`select sum(amt) as n, day from (select amt, day from ${EV} union all select amt, day + 1 from ${EV}) group by day`]:
    '`day` comes from ev in more than one way',
  [`select id, day from ${EV} where rand() > 0.5`]: 'it has a function, such as rand(), that differs from run to run',
  [`select transform(id) using 'cat' as day, n from ${EV}`]:
    "Spark's plan for it has a ScriptTransformation, of which nothing is proved",
};

export function describeProofRules(beforeStart?: () => Promise<unknown>) {
  const folder = temporaryFolders();
  const spark = sharedSpark(beforeStart);
  describe('Python functions', () => functionRules(spark));

  test('plan --check says how each select would be built, or what stands in the way', async () => {
    const selects = Object.keys(SELECTS);
    const cwd = writeFiles(folder(), {
      'spark-sql/sources.yml':
        'ev: { fields: { id: int, day: date, ts: timestamp, amt: int } }\ndim: { fields: { id: int } }',
      ...Object.fromEntries(
        selects.map((sql, index) => [`spark-sql/staging/m${index}.sql`, `/* ---\npartition_by: day\n--- */\n${sql}`]),
      ),
    });
    const { verdicts = {} } = await spark.plan(cwd, { check: true, input: undefined });
    const found = selects.map((sql, index) => {
      const { mode, obstacle } = verdicts[`m${index}`]?.find(({ input }) => input === 'ev') ?? {};
      return [sql, obstacle ?? mode];
    });
    expect(Object.fromEntries(found)).toEqual(SELECTS);
  });
}
