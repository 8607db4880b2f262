import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../support/cli';
import { duckRows, quote } from '../support/duckdb';
import { writeFiles } from '../support/files';
import { measure } from './measure';
import { type Bench, race } from './race';

const [KEYS, CHANGES_A_NIGHT] = [1_000_000, 10_000];

const PIPELINE = {
  'spark-sql/sources.yml': 'log: { fields: { id: bigint, changed_at: timestamp, op: string, plan: string } }',
  'spark-sql/tables/accounts.sql': `/* ---\nkey: id\nchanges: { order_by: changed_at, deleted: op = 'D' }\n--- */\nselect * from {{source "log"}}`,
};

/** Night 0 has every key. */
function writeNight(cwd: string, night: number) {
  const id = night === 0 ? 'range' : `(range * 97 + ${night} * 7919) % ${KEYS}`;
  return duckRows(`copy (
    select ${id} as id, timestamp '2023-01-01' + to_days(${night}) + to_milliseconds(range) as changed_at,
      if(${night} > 0 and range % 50 = 0, 'D', 'U') as op, 'plan ' || (range + ${night}) % 7 as plan
    from range(${night === 0 ? KEYS : CHANGES_A_NIGHT})
  ) to ${quote(join(cwd, 'input/log', `${String(night).padStart(3, '0')}.json`))}`);
}

/** A night of changes on 300 nights of history, against one on 30. */
export async function changes({ scratch, rounds }: Bench) {
  const lakeOf = async (nights: number) => {
    const cwd = writeFiles(join(scratch, `changes-${nights}`), PIPELINE);
    const run = () => measure(process.execPath, [CLI, 'run', '--input', 'input'], cwd);
    mkdirSync(join(cwd, 'input/log'), { recursive: true });
    for (let night = 0; night <= nights; night++) await writeNight(cwd, night);
    await run();
    return async () => {
      await writeNight(cwd, ++nights);
      return run();
    };
  };
  await race('a night of 10,000 changes to a million keys', rounds, {
    '30 nights': await lakeOf(30),
    '300 nights': await lakeOf(300),
  });

  const at = (path: string) => quote(join(scratch, 'changes-30', path));
  const latest = `select id, plan from (select *, row_number() over (partition by id order by changed_at desc) as n from read_json(${at('input/log/*.json')})) where n = 1 and op != 'D'`;
  const table = `select id, plan from ${at('output/accounts/*.parquet')}`;
  if (
    (await duckRows(`((${latest}) except all (${table})) union all ((${table}) except all (${latest})) limit 1`))
      .length > 0
  )
    throw new Error('Wrong rows in accounts.');
}
