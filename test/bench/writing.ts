import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../driver/common/package-path';
import { CLI } from '../support/cli';
import { writeFiles } from '../support/files';
import { startWatching } from '../support/watching';
import { measure, median, usage } from './measure';
import { type Bench, ratio, repeat, say } from './race';

/** A person reads the rows before saving again. */
const PAUSE_MS = 500;

/** From a save to its rows, with no lake: in a table, and in the staging model that the table reads. */
export async function watch({ all, input, lake, rounds, scratch, edits }: Bench) {
  const sample = await input.sample();
  const cold = await repeat(rounds, () => all.ours(sample, lake));
  say(`\nshow songplays --watch, against ${cold.seconds.toFixed(1)} s for a cold run`);
  for (const [file, edit] of Object.entries(EDITS)) {
    const cwd = join(scratch, `watch-${file.replace(/\W/g, '-')}`);
    cpSync(packagePath('spark-sql'), join(cwd, 'spark-sql'), { recursive: true });
    const original = readFileSync(packagePath('spark-sql', file), 'utf8');
    const watching = startWatching(['show', 'songplays', '--input', sample, '--limit', '20'], { cwd });
    const saves: ({ seconds: number } & ReturnType<typeof usage>)[] = [];
    try {
      await watching.next();
      for (let number = 1; number <= edits; number++) {
        await sleep(PAUSE_MS);
        const began = performance.now();
        const rows = await watching.save(file, edit(original, `edit ${number}`));
        saves.push({ seconds: (performance.now() - began) / 1000, ...usage(watching.child.pid) });
        if (rows.length !== 20 || rows[0].level !== `edit ${number}`)
          throw new Error(`Wrong rows: ${JSON.stringify(rows)}`);
      }
    } finally {
      await watching.stop();
    }
    const typical = (field: keyof (typeof saves)[number], some = saves) => median(some.map((save) => save[field]));
    const seconds = typical('seconds');
    say(`  ${edits} saves of ${file}: median ${seconds.toFixed(2)} s, 1/${ratio(cold, { seconds })} of that`);
    const quarter = Math.ceil(edits / 4);
    for (let from = 0; from < edits; from += quarter) {
      const some = saves.slice(from, from + quarter);
      say(
        `    from save ${from + 1}: ${typical('seconds', some).toFixed(2)} s, Spark ${typical('javaMb', some).toFixed(0)} MB, the driver ${typical('ownMb', some).toFixed(0)} MB`,
      );
    }
  }
}

/** Each puts its mark in the column `level`. */
const EDITS = {
  'tables/songplays.sql': (sql: string, mark: string) => sql.replace('ranked.level,', `'${mark}' as level,`),
  'staging/plays.sql': (sql: string, mark: string) => sql.replace('    level,', `    '${mark}' as level,`),
};

const MODELS = 1000;

/** `plan` compiles every model, whichever are selected. */
export async function compile({ scratch }: Bench) {
  const [cwd, small] = [project(scratch, MODELS), project(scratch, 1)];
  const plan = [CLI, 'plan', '--input', 'input', '--json'];
  const planned = Object.keys(JSON.parse((await measure(process.execPath, plan, cwd)).stdout).models).length;
  if (planned !== MODELS) throw new Error(`${planned} models were planned, not ${MODELS}.`);
  // Node reads those certificates at every start, which flatters any multiple of its start.
  for (const certificates of new Set([process.env.NODE_EXTRA_CA_CERTS, undefined])) {
    const env = { NODE_EXTRA_CA_CERTS: certificates };
    const start = (...args: string[]) => repeat(11, () => measure(process.execPath, args, cwd, env));
    const [node, one, every] = [await start('-e', '0'), await start(...plan, '--select', 'm0'), await start(...plan)];
    say(`\n${certificates ? 'with' : 'without'} NODE_EXTRA_CA_CERTS, node -e 0 takes ${node.seconds.toFixed(3)} s`);
    say(`  compiling 1,000 models and planning one: ${one.seconds.toFixed(2)} s, ${ratio(one, node)} × that`);
    say(`  and planning all: ${every.seconds.toFixed(2)} s, ${ratio(every, node)} ×`);
    const alone = await repeat(11, () => measure(process.execPath, plan, small, env));
    say(`  a pipeline of one model, which is mostly start-up: ${alone.seconds.toFixed(2)} s, ${ratio(alone, node)} ×`);
  }
}

function project(scratch: string, models: number) {
  return writeFiles(join(scratch, `compile-${models}`), {
    'input/payments.csv': 'id,method,amount\n1,card,100\n',
    'spark-sql/sources.yml': 'payments: { format: csv, fields: { id: int, method: string, amount: int } }\n',
    'spark-sql/vars.yml': 'methods: [card, cash, coupon, transfer]\nleast: 0\n',
    'spark-sql/macros/dollars.sql': 'cast({{name column}} / 100 as decimal(16, 2))\n',
    ...Object.fromEntries(Array.from({ length: models }, (_, n) => [`spark-sql/tables/${n % 20}/m${n}.sql`, model(n)])),
  });
}

/** Every fourth has a loop and a macro. */
function model(n: number) {
  const templated = `{{#each (var "methods") as |method|}}
    sum(if(method = {{method}}, amount, 0)) as {{name method "_amount"}},
    {{/each}}
    max({{> dollars column="amount"}}) as dollars,`;
  return `/* ---
description: Payments, at step ${n}.
key: [id]
checks:
  positive: amount > 0
--- */
with

-- Refunds are counted elsewhere.
paid as (
    select id, method, amount
    from ${n === 0 ? '{{source "payments"}}' : `{{ref "m${(n - 1) >> 1}"}}`}
    where amount > {{var "least"}} and method != 'refund ${n}'
)

select
    id,
    ${n % 4 === 0 ? templated : 'count(*) as payments,'}
    min(method) as method,
    sum(amount) as amount
from paid
group by id
`;
}
