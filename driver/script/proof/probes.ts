import { identifier } from '../../common/sql-text.ts';
import type { Model } from '../../pipeline/pipeline.ts';

// A probe is a filter on one column of a select, which Spark's optimiser moves as far towards the input as it may. Every
// value passes it, null too. One that a value failed would let Spark drop a branch, or make an outer join inner.

export const PROBE_MARK = '77007700770';

export function probedColumns({ partitionBy, key, changes }: Model): string[] {
  return [...new Set(changes ? [...key, ...changes.orderBy.slice(0, 1)] : [...partitionBy, ...key])];
}

export function probesOf(model: Model): string {
  return probedColumns(model)
    .map((column, index) => `xxhash64(${identifier(column)}) != ${PROBE_MARK}${index}L`)
    .join(' and ');
}

/** What stands in the place of the column, if the condition is that column's probe. */
export function probedValue(condition: string, index: number): string | undefined {
  return new RegExp(String.raw`^\(NOT \(xxhash64\((.*)\) = ${PROBE_MARK}${index}L\)\)$`, 's').exec(condition)?.[1];
}
