import { usageError } from '../../common/errors';
import { count } from '../../common/format';
import { type Properties, sizeOf } from '../remote/spark-size';

export interface Worker {
  readonly cores: number;
  readonly heapMib: number;
  /** With the overhead, as it is billed. */
  readonly memoryGb: number;
  /** Beyond what is free. */
  readonly diskGb: number;
}

/** The workers of one job. Without these Serverless gives it 16 vCPUs, and lets it grow past any quota. */
export interface JobSize {
  readonly driver: Worker;
  readonly executor: Worker;
  /** The most that it may have. */
  readonly executors: number;
}

/** With the overhead, 4 GB for each vCPU. */
const HEAP_MIB_PER_CORE = 3584;
const OVERHEAD = 0.1;
const LEAST_OVERHEAD_MIB = 384;
const LEAST_GB_PER_CORE = 2;
const FREE_DISK_GB = 20;
/** Each worker is billed for a minute at least, so more start only when there are tasks for them. */
const FIRST_EXECUTORS = 3;

const MAX_EXECUTORS = 'spark.dynamicAllocation.maxExecutors';
const STARTING_COUNTS = [
  'spark.executor.instances',
  'spark.dynamicAllocation.initialExecutors',
  'spark.dynamicAllocation.minExecutors',
];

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
  return { ...least, executors: Math.max(least.executors, Math.min(room, countOf(spark, MAX_EXECUTORS) ?? room)) };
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
  const isFixed = spark['spark.dynamicAllocation.enabled']?.toLowerCase() === 'false';
  const first = askedExecutors(spark) ?? (isFixed ? executors : Math.min(executors, FIRST_EXECUTORS));
  return {
    'spark.driver.cores': String(driver.cores),
    'spark.driver.memory': `${driver.heapMib}m`,
    'spark.executor.cores': String(executor.cores),
    'spark.executor.memory': `${executor.heapMib}m`,
    'spark.executor.instances': String(first),
    'spark.dynamicAllocation.initialExecutors': String(first),
    [MAX_EXECUTORS]: String(executors),
  };
}

function smallestJob(maxVcpus: number, spark: Properties): JobSize {
  const [driverCores, executorCores] =
    maxVcpus >= 32 ? [4, 4] : maxVcpus >= 10 ? [2, 4] : maxVcpus >= 4 ? [2, 2] : [1, 1];
  return {
    driver: worker('driver', driverCores, spark),
    executor: worker('executor', executorCores, spark),
    executors: askedExecutors(spark) ?? 1,
  };
}

function askedExecutors(spark: Properties): number | undefined {
  return Math.max(...STARTING_COUNTS.map((name) => countOf(spark, name) ?? 0)) || undefined;
}

function worker(role: 'driver' | 'executor', usualCores: number, spark: Properties): Worker {
  const cores = countOf(spark, `spark.${role}.cores`) || usualCores;
  const heapMib = Math.ceil(sizeOf(spark, `spark.${role}.memory`) ?? cores * HEAP_MIB_PER_CORE);
  const factor = Number(spark['spark.emr-serverless.memoryOverheadFactor']) || OVERHEAD;
  const overhead = sizeOf(spark, `spark.${role}.memoryOverhead`) ?? Math.max(LEAST_OVERHEAD_MIB, heapMib * factor);
  // The memory of a large worker comes in steps of 4 or 8 GB.
  const stepGb = cores > 4 ? cores / 2 : 1;
  const memoryGb = Math.max(cores * LEAST_GB_PER_CORE, Math.ceil((heapMib + overhead) / 1024 / stepGb) * stepGb);
  const diskGb = (sizeOf(spark, `spark.emr-serverless.${role}.disk`, 'g') ?? 0) / 1024;
  return { cores, heapMib, memoryGb, diskGb: Math.max(0, diskGb - FREE_DISK_GB) };
}

function countOf(spark: Properties, name: string): number | undefined {
  const text = spark[name]?.trim();
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw usageError('bad-setting', `Spark cannot read ${name}=${text}.`, 'Give a whole number.');
}
