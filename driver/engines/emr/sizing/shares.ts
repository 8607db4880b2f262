import type { Properties } from '../../remote/spark-size';
import { type Capacity, type SizingInput, capacityOf, defaultSizes, hardwareOf } from './capacity';

/** Spark does not start if one of these asks for more executors than the cap. */
const COUNTS_EXECUTORS = /^spark\.(executor\.instances|dynamicAllocation\.(min|initial)Executors)$/;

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
  const [usual, capacity] = [capacityOf(input), capacityOf(input, tasksPerCore)];
  if (!usual || !capacity) {
    const hardware = hardwareOf(input);
    return hardware ? defaultSizes({ ...input, hardware }, tasksPerCore).spark : {};
  }
  const part = share ?? usual.executors;
  // A given cluster may have grown since it was looked at.
  const isFree = input.emr.clusterId && part === usual.executors && input.hardware?.workers.length;
  if (isFree || Object.keys(input.spark).some((name) => COUNTS_EXECUTORS.test(name))) return capacity.spark;
  const executors = Math.max(1, Math.floor((capacity.executors * part) / usual.executors));
  return { ...capacity.spark, 'spark.dynamicAllocation.maxExecutors': String(executors) };
}
