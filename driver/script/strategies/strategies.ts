import type { Model } from '../../pipeline/pipeline.ts';
import type { BuildMode } from '../build-mode.ts';
import type { Proof, Reach } from '../proof/proof.ts';
import { append } from './append.ts';
import { byKey } from './by-key.ts';
import { byPartition } from './by-partition.ts';
import { recent } from './recent.ts';
import type { ChangedInput, Strategy } from './strategy.ts';
import { whole } from './whole.ts';

/** The cheapest first. */
export const STRATEGIES: Readonly<Record<BuildMode, Strategy>> = {
  file: append,
  partition: byPartition,
  recent,
  latest: byKey,
  whole,
};

export interface Way {
  readonly mode: BuildMode;
  readonly reach?: Reach;
  /** For a whole build, what stands in the way of less. */
  readonly obstacle?: string;
}

/** The least that is proved to follow these changes. */
export function wayFor(model: Model, changed: readonly ChangedInput[], proof: Proof): Way {
  const tried = (Object.keys(STRATEGIES) as BuildMode[]).map((mode) => ({
    mode,
    outcome: STRATEGIES[mode].follow(model, changed, proof),
  }));
  for (const { mode, outcome } of tried) if (typeof outcome === 'object') return { mode, reach: outcome };
  // What the header has a column for says most.
  const telling = model.changes ? tried.filter(({ mode }) => mode === 'latest') : [...tried.slice(1), ...tried];
  const [obstacle = 'it has neither partition_by nor key'] = telling.flatMap(({ outcome }) =>
    typeof outcome === 'string' ? outcome : [],
  );
  return { mode: 'whole', obstacle };
}

/** If a build replaces only some partitions, the columns that tell which. */
export function partialBy({ mode, reach }: Way): readonly string[] | undefined {
  return STRATEGIES[mode].replacesPartitions && reach?.columns.length ? reach.columns : undefined;
}
