import { identifier } from '../../common/sql-text.ts';
import { reachBy } from '../proof/proof.ts';
import { reachData, reachedColumns, selectReached } from './reached.ts';
import type { Strategy } from './strategy.ts';

/** Builds the keys that the old and the new rows of its inputs reach, and keeps the published rows of all others. */
export const byKey: Strategy = {
  replacesPartitions: false,
  comparesRefs: true,
  follow({ key, partitionBy, distinctOn, changes }, changed, proof) {
    if (changes?.fullDumps) return 'each copy may delete any key';
    // Rows that are duplicates of each other must be built together.
    const usable = key.filter(
      (one) => !partitionBy.includes(one) && (distinctOn.length === 0 || distinctOn.includes(one)),
    );
    if (usable.length > 0)
      return reachBy(
        usable,
        changed.map(({ name }) => name),
        proof,
      );
    return key.length > 0 ? 'every column of its key is in partition_by, or is missing from distinct_on' : undefined;
  },
  shareWritten: () => 0,
  sql(job, context) {
    const reached = reachedColumns(job);
    const sameKey = job.reach?.columns
      .map((column, index) => `${identifier(column)} <=> ${reached[index]}`)
      .join(' and ');
    return {
      reach: context.render('reach', reachData(job, context)),
      narrow(input) {
        const same = reached.map((column) => `reach_${input.name}.${column} <=> reached.${column}`);
        return selectReached(job, input, `left semi join reached on ${same.join(' and ')} where`);
      },
      changes: `selected left semi join reached on ${sameKey}`,
      merge: context.render('by-key', { sameKey }),
    };
  },
};
