import { usageError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { type Properties, countOf, sizeOf } from '../remote/spark-size.ts';

export interface Worker {
  readonly cores: number;
  readonly heapMib: number;
  /** With the overhead, as it is billed. */
  readonly memoryGb: number;
  /** Beyond what is free. */
  readonly diskGb: number;
}

type Role = 'driver' | 'executor';

/** Shuffle files in AWS's own storage, in place of the workers' disks. */
export const SERVERLESS_STORAGE = 'spark.aws.serverlessStorage.enabled';
const LEAST_CORES_WITH_STORAGE = 4;

function sizes(least: number, most: number, step: number): number[] {
  return Array.from({ length: (most - least) / step + 1 }, (_, index) => least + index * step);
}

/** The workers that AWS has: by vCPUs, each size of memory in GB. */
const MEMORY_GB = new Map([
  [1, sizes(2, 8, 1)],
  [2, sizes(4, 16, 1)],
  [4, sizes(8, 30, 1)],
  [8, sizes(16, 60, 4)],
  [16, sizes(32, 120, 8)],
  [32, [60, 120, 244]],
]);

/** AWS rounds the memory of a worker of 32 vCPUs up by no more than this. */
const MOST_ROUNDING_GB = 8;
/** With the overhead, 4 GB for each vCPU. */
const HEAP_GB_PER_CORE = 3.5;
/** With the overhead, it fills a worker of 120 GB. */
const HEAP_GB_OF_32_CORES = 108;
const OVERHEAD = 0.1;
const LEAST_OVERHEAD_MIB = 384;
const FREE_DISK_GB = 20;

/** The worker that these properties ask for. Throws if AWS has none such. */
export function worker(role: Role, usualCores: number, spark: Properties): Worker {
  const cores = coresOf(role, usualCores, spark);
  const usualGb = cores === 32 ? HEAP_GB_OF_32_CORES : Math.floor(cores * HEAP_GB_PER_CORE);
  const heapMib = Math.ceil(sizeOf(spark, `spark.${role}.memory`) ?? usualGb * 1024);
  const sizeFor = (mib: number): number | undefined => memorySize(cores, withOverhead(role, mib, spark) / 1024);
  const memoryGb = sizeFor(heapMib);
  if (memoryGb === undefined) {
    const heaps = sizes(1, 244, 1).filter((gb) => sizeFor(gb * 1024));
    const [nearest] = heaps.sort((a, b) => Math.abs(a * 1024 - heapMib) - Math.abs(b * 1024 - heapMib));
    const totalGb = Number((withOverhead(role, heapMib, spark) / 1024).toFixed(1));
    throw usageError(
      'bad-setting',
      `EMR Serverless has no ${role} of ${count(cores, 'vCPU')} and ${totalGb} GB, which is spark.${role}.memory with its overhead.`,
      `${nearest ? `Set spark.${role}.memory=${nearest}g` : 'Lower the overhead'}, or change spark.${role}.cores.`,
    );
  }
  const diskGb = (sizeOf(spark, `spark.emr-serverless.${role}.disk`, 'g') ?? 0) / 1024;
  return { cores, heapMib, memoryGb, diskGb: Math.max(0, diskGb - FREE_DISK_GB) };
}

function coresOf(role: Role, usualCores: number, spark: Properties): number {
  const hasStorage = spark[SERVERLESS_STORAGE]?.trim().toLowerCase() === 'true';
  const least = hasStorage ? LEAST_CORES_WITH_STORAGE : 1;
  const cores = countOf(spark, `spark.${role}.cores`) ?? Math.max(least, usualCores);
  const choices = [...MEMORY_GB.keys()].filter((choice) => choice >= least);
  if (choices.includes(cores)) return cores;
  throw usageError(
    'bad-setting',
    `EMR Serverless has no worker of spark.${role}.cores=${cores}${hasStorage ? ` with ${SERVERLESS_STORAGE}` : ''}.`,
    `Give one of ${choices.join(', ')}.`,
  );
}

function withOverhead(role: Role, heapMib: number, spark: Properties): number {
  const factor = Number(spark['spark.emr-serverless.memoryOverheadFactor']) || OVERHEAD;
  return heapMib + (sizeOf(spark, `spark.${role}.memoryOverhead`) ?? Math.max(LEAST_OVERHEAD_MIB, heapMib * factor));
}

function memorySize(cores: number, neededGb: number): number | undefined {
  return MEMORY_GB.get(cores)?.find((gb) => gb >= neededGb && (cores < 32 || gb - neededGb <= MOST_ROUNDING_GB));
}
