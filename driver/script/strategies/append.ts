import { NOT_PROVED } from '../proof/proof.ts';
import type { Strategy } from './strategy.ts';

/** Adds the rows of a source's new records. The partitions that they fall in are written again. */
export const append: Strategy = {
  replacesPartitions: true,
  comparesRefs: false,
  follow({ partitionBy, sources, changes }, [input, another], proof) {
    if (changes) return 'a change replaces the earlier row of its key';
    if (!input || !sources.includes(input.name)) return undefined;
    if (another) return `both ${input.name} and ${another.name} change`;
    if (!input.onlyGrows) return `${input.name} loses records`;
    const { mixes } = proof.find((one) => one.input === input.name) ?? { mixes: NOT_PROVED };
    return mixes ?? { columns: [...partitionBy], inputs: [], grown: input.name };
  },
  shareWritten: (largestPartition) => largestPartition,
  sql: ({ reach }, { render }) => ({
    narrow: ({ name, added }) => (name === reach?.grown ? added : undefined),
    merge: render('append'),
  }),
};
