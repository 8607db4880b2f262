import type { Model } from '../../pipeline/pipeline.ts';
import type { InputRows } from '../inputs.ts';
import type { Job } from '../job.ts';
import type { Proof, Reach } from '../proof/proof.ts';
import type { Rendering } from '../rendering.ts';

/** A way to build a model. */
export interface Strategy {
  /** Of a model that has partitions, it replaces only those that it reports as `touched`. */
  readonly replacesPartitions: boolean;
  /** It compares what its refs were with what they are. */
  readonly comparesRefs: boolean;
  /** How it would follow these changes, or else what stands in the way. Undefined if it is not for such a model. */
  follow(model: Model, changed: readonly ChangedInput[], proof: Proof): Reach | string | undefined;
  /** Roughly how much of the model it writes, given the share of its largest partition. */
  shareWritten(largestPartition: number): number;
  sql(job: Job, context: StrategyContext): StrategySql;
}

export interface ChangedInput {
  readonly name: string;
  /** It is a source that has gained records, and lost none. */
  readonly onlyGrows: boolean;
}

export interface StrategyContext extends Rendering {
  /** The model's inputs, with these columns beside the fields of a source. */
  readonly inputsWith: (...more: string[]) => InputRows[];
  /** Renders a template with the names of the model's views and columns. */
  readonly render: (template: string, data?: object) => string;
}

/** What a strategy adds to a model's script. */
export interface StrategySql {
  /** The section that finds what the changes reach. */
  readonly reach?: string;
  /** What a ref or a source stands for, if not all its rows. */
  readonly narrow?: (input: InputRows) => string | undefined;
  /** For a model of changes, the rows of `selected` that it is built from, if not all. */
  readonly changes?: string;
  /** Makes the view `merged`, which is written in place of the select's rows. */
  readonly merge?: string;
}
