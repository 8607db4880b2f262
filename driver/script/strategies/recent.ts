import { identifier, identifiers } from '../../common/sql-text.ts';
import { reachBy } from '../proof/proof.ts';
import { reachData, selectReached } from './reached.ts';
import { spansOf } from './spans.ts';
import type { Strategy } from './strategy.ts';

const EARLIEST = '(select min(_reach_0) from reached)';

/**
 * For the current rows of changes that have only grown. It reads those from the earliest new one on: a key that has any of
 * them has its latest among them, and every other key is as it was.
 */
export const recent: Strategy = {
  replacesPartitions: false,
  comparesRefs: false,
  follow({ changes }, changed, proof) {
    const onlyAdds = (name: string): boolean => proof.some(({ input, isMonotone }) => input === name && isMonotone);
    if (!changes || changes.history || !changed.every(({ name, onlyGrows }) => onlyGrows && onlyAdds(name)))
      return undefined;
    const reach = reachBy(
      changes.orderBy.slice(0, 1),
      changed.map(({ name }) => name),
      proof,
    );
    return typeof reach === 'object' ? reach : undefined;
  },
  shareWritten: () => 0,
  sql(job, context) {
    const { key, changes } = job.model;
    const spans = new Map(job.reach?.inputs.map((input) => [input.name, spansOf(input, context)]));
    // A null order must reach the audit.
    const isRecent = (order: string): string => `(${order} >= ${EARLIEST} or ${order} is null)`;
    const recentChanges = `(select * from selected where ${isRecent(identifier(changes?.orderBy[0] ?? ''))})`;
    return {
      reach: context.render(
        'reach',
        reachData(job, context, (input) => ({ spans: spans.get(input.name) })),
      ),
      narrow(input) {
        const earlier = `select collect_list(_etl_part) from bounds_${input.name} where high < ${EARLIEST} and not _has_null`;
        const opened = spans.get(input.name) ? `not array_contains((${earlier}), _etl_part) and ` : '';
        return selectReached(job, input, `where ${opened}${isRecent('_reach_0')} and`);
      },
      changes: recentChanges,
      merge: context.render('recent', { recentChanges, keyNames: !changes?.fullDumps && identifiers(key) }),
    };
  },
};
