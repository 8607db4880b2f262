// What Spark's processes take and what EMR's nodes have, in MiB.
import { type Properties, sizeOf } from '../../remote/spark-size.ts';
import type { Machine } from './hardware.ts';

export const PRIMARY_DAEMONS = 6144;
export const APPLICATION_MASTER = 1024;
/** What a process takes for each MiB of heap. The executors' figure is EMR's default. */
export const DRIVER_FOOTPRINT = 1.5;
const EXECUTOR_OVERHEAD = 0.1875;
const LEAST_OVERHEAD = 384;
/** With a heap of 1 GiB. */
export const SMALL_EXECUTOR = 1024 + LEAST_OVERHEAD;
/** All that YARN has of a c4.large. */
const YARN_OF_SMALLEST = 1792;

/** EMR gives YARN 75% of an m5.xlarge, and a little less of some other types. Our own sizes go by this. */
export function yarnAtLeast({ memory }: Machine): number {
  return memory > 4096 ? memory * 0.7 : YARN_OF_SMALLEST;
}

/** Of a large node, EMR keeps back only 8 GiB. The user's sizes go by this, so that none that works is refused. */
export function yarnAtMost({ memory }: Machine): number {
  return memory > 4096 ? Math.max(memory * 0.75, memory - 8192) : YARN_OF_SMALLEST;
}

/** The heap that fills a container of this size. */
export function heapWithin(container: number): number {
  const heap = Math.min(container / (1 + EXECUTOR_OVERHEAD), container - LEAST_OVERHEAD);
  return Math.max(512, Math.floor(heap / 128) * 128);
}

/** What YARN is asked for, for one executor with these properties. */
export function executorContainer(spark: Properties): number {
  const heap = sizeOf(spark, 'spark.executor.memory') ?? 0;
  const factor = Number(spark['spark.executor.memoryOverheadFactor']) || EXECUTOR_OVERHEAD;
  const overhead = sizeOf(spark, 'spark.executor.memoryOverhead') ?? Math.max(LEAST_OVERHEAD, heap * factor);
  const offHeap =
    spark['spark.memory.offHeap.enabled'] === 'true' ? sizeOf(spark, 'spark.memory.offHeap.size', 'b') : 0;
  return Math.floor(heap + overhead + (offHeap ?? 0));
}
