import { ROW_HASH } from '../digest.ts';
import type { InputRows } from '../inputs.ts';
import type { Job } from '../job.ts';
import type { Reach } from '../proof/proof.ts';
import type { StrategyContext } from './strategy.ts';

/** What a reach's inputs have beside their own columns, one for each of the reach's. */
export function reachedColumns({ reach }: Job): string[] {
  return reach?.columns.map((_, index) => `_reach_${index}`) ?? [];
}

/** For `reach.sql.hbs`. `more` gives what else a strategy has for an input. */
export function reachData(
  job: Job,
  context: StrategyContext,
  more?: (input: Reach['inputs'][number]) => object,
): object {
  const reached = reachedColumns(job);
  const inputs = context.inputsWith('_etl_part').flatMap((rows) => {
    const input = job.reach?.inputs.find(({ name }) => name === rows.name);
    const values = input?.values.map((value, index) => `${value} as ${reached[index]}`);
    return input ? { ...rows, values, ...more?.(input) } : [];
  });
  const changed = inputs.filter(({ added, removed }) => added ?? removed);
  // Files with no records may be all that changed.
  return {
    inputs,
    changed: changed.length > 0 ? changed : inputs,
    reached,
    ansi: context.dialect.ansi,
    rowHash: ROW_HASH,
  };
}

/** An input's rows as the run leaves them, if the reach has it. `rest` may join them, and ends in a `where` or an `and`. */
export function selectReached({ reach }: Job, { name }: InputRows, rest: string): string | undefined {
  if (!reach?.inputs.some((input) => input.name === name)) return undefined;
  return `select /* columns of rows_${name} except _etl_change, _etl_part */ from reach_${name} ${rest} _etl_change = 0`;
}
