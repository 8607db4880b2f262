import { usageError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { askedExecutors, executorCounts, isDynamic } from '../remote/executor-counts.ts';
import type { Properties } from '../remote/spark-size.ts';
import { type Worker, worker } from './worker.ts';

/** The workers of one job. Without these Serverless gives it 16 vCPUs, and lets it grow past any quota. */
export interface JobSize {
  readonly driver: Worker;
  readonly executor: Worker;
  /** The most that it may have. */
  readonly executors: number;
}

/** Each worker is billed for a minute at least, so more start only when there are tasks for them. */
const FIRST_EXECUTORS = 3;

/** The size of a job that has `vcpus` of the application's `maxVcpus`. Throws if none fits. */
export function jobSize(maxVcpus: number, spark: Properties, vcpus = maxVcpus): JobSize {
  const least = smallestJob(maxVcpus, spark);
  const { driver, executor } = least;
  if (vcpusOf(least) > maxVcpus) {
    throw usageError(
      'too-few-vcpus',
      `A job needs ${count(vcpusOf(least), 'vCPU')}, for a driver of ${driver.cores} and ${count(least.executors, 'executor')} of ${executor.cores}, but may have ${maxVcpus}.`,
      'Raise MAX_VCPUS, or ask for less under [SPARK]. An application given by id also has its own maximum capacity.',
    );
  }
  const room = Math.floor((vcpus - driver.cores) / executor.cores);
  return { ...least, executors: Math.max(least.executors, Math.min(room, askedExecutors(spark).most ?? room)) };
}

/** Divides the vCPUs that running jobs do not hold among those that wait. One that is left out must wait for a job to end. */
export function shareOut(maxVcpus: number, spark: Properties, held: number, waiting: number): JobSize[] {
  const sizes: JobSize[] = [];
  let free = maxVcpus - held;
  const least = vcpusOf(jobSize(maxVcpus, spark, 0));
  for (let left = Math.min(waiting, Math.floor(free / least)); left > 0; left--) {
    const size = jobSize(maxVcpus, spark, free / left);
    sizes.push(size);
    free -= vcpusOf(size);
  }
  return sizes;
}

/** How many tasks a run could have at once. */
export function taskCores(maxVcpus: number, spark: Properties): number {
  const { executor, executors } = jobSize(maxVcpus, spark);
  return executor.cores * executors;
}

export function vcpusOf({ driver, executor, executors }: JobSize): number {
  return driver.cores + executor.cores * executors;
}

/** Every value is a number or a size, whatever the user wrote, so none needs quotes. */
export function sizeProperties({ driver, executor, executors }: JobSize, spark: Properties): Properties {
  return {
    'spark.driver.cores': String(driver.cores),
    'spark.driver.memory': heapText(driver),
    'spark.executor.cores': String(executor.cores),
    'spark.executor.memory': heapText(executor),
    ...executorCounts(executors, isDynamic(spark) ? FIRST_EXECUTORS : executors, spark),
  };
}

// AWS's own examples are all in whole gigabytes.
function heapText({ heapMib }: Worker): string {
  return heapMib % 1024 === 0 ? `${heapMib / 1024}g` : `${heapMib}m`;
}

function smallestJob(maxVcpus: number, spark: Properties): JobSize {
  const [driverCores, executorCores] =
    maxVcpus >= 32 ? [4, 4] : maxVcpus >= 10 ? [2, 4] : maxVcpus >= 4 ? [2, 2] : [1, 1];
  return {
    driver: worker('driver', driverCores, spark),
    executor: worker('executor', executorCores, spark),
    executors: askedExecutors(spark).least,
  };
}
