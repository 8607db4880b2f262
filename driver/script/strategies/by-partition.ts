import { asInFolder, folderValue, isTouched, partitionId } from '../partitions.ts';
import { reachBy } from '../proof/proof.ts';
import { touchedPartitions } from '../views.ts';
import { reachData, reachedColumns, selectReached } from './reached.ts';
import { spansOf } from './spans.ts';
import type { Strategy } from './strategy.ts';

/** Builds the partitions that the old and the new rows of its inputs reach, from the rows that reach those. */
export const byPartition: Strategy = {
  replacesPartitions: true,
  comparesRefs: true,
  follow({ partitionBy, changes }, changed, proof) {
    if (partitionBy.length === 0) return undefined;
    return changes
      ? 'a change can move a row to another partition'
      : reachBy(
          partitionBy,
          changed.map(({ name }) => name),
          proof,
        );
  },
  shareWritten: (largestPartition) => largestPartition,
  sql(job, context) {
    const { name } = job.model;
    const reached = reachedColumns(job);
    const spans = new Map(job.reach?.inputs.map((input) => [input.name, spansOf(input, context)]));
    const data = reachData(job, context, (input) => ({ spans: spans.get(input.name) }));
    return {
      reach: context.render('reach', {
        ...data,
        reachedValues: reached.map(folderValue).join(', '),
        reachedId: partitionId(reached),
      }),
      narrow(input) {
        const id = `id[${spans.get(input.name)?.index}]`;
        const apart = `bounds_${input.name} left anti join ${touchedPartitions(name)} on if(${id} is null, _has_null, ${id} between low and high)`;
        const opened = spans.get(input.name)
          ? `not array_contains((select collect_list(_etl_part) from ${apart}), _etl_part) and `
          : '';
        return selectReached(job, input, `where ${opened}${isTouched(name, reached.map(asInFolder))} and`);
      },
      merge: context.render('by-partition'),
    };
  },
};
