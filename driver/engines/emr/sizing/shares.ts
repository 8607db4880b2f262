import type { EmrSettings } from '../../../settings/settings.ts';
import { askedExecutors, executorCounts } from '../../remote/executor-counts.ts';
import type { Properties } from '../../remote/spark-size.ts';
import { type Capacity, type SizingInput, capacityOf, defaultSizes, hardwareOf } from './capacity.ts';

/**
 * Divides the executors that running steps do not hold among those that wait, since YARN gives all to whoever asks first.
 * A step that is left out must wait for one to end.
 */
export function shareOut({ steps, executors }: Capacity, held: readonly number[], waiting: number): number[] {
  const free = executors - held.reduce((sum, share) => sum + share, 0);
  const length = Math.max(0, Math.min(waiting, steps - held.length, free));
  return Array.from({ length }, (_, index) => Math.ceil((free - index) / length));
}

/** The sizes of a step that has `share` of the cluster's usual executors, or all of them. */
export function stepSizes(input: SizingInput, tasksPerCore = 1, share?: number): Properties {
  const { emr, spark } = input;
  const { least, most } = askedExecutors(spark);
  const [usual, capacity] = [capacityOf(input), capacityOf(input, tasksPerCore)];
  if (!usual || !capacity) {
    const hardware = hardwareOf(input);
    const sizes = hardware && defaultSizes({ ...input, hardware }, tasksPerCore).spark;
    return { ...sizes, ...(most && executorCounts(most, 1, spark)) };
  }
  const part = share ?? usual.executors;
  // A given cluster may have grown since it was looked at.
  if (!most && emr.clusterId && part === usual.executors && input.hardware?.workers.length) return capacity.spark;
  const executors = Math.floor((capacity.executors * part) / usual.executors);
  const first = Math.floor(executors * startingPart(emr));
  return { ...capacity.spark, ...executorCounts(most ?? Math.max(least, executors), first, spark) };
}

/** Spark waits for the executors that it starts with, so those must fit a cluster that has not grown yet. */
function startingPart({ clusterId, instanceCount, maxInstances = instanceCount }: EmrSettings): number {
  return clusterId || maxInstances === instanceCount ? 1 : (instanceCount - 1) / (maxInstances - 1);
}
