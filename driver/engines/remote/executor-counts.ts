import { usageError } from '../../common/errors.ts';
import { type Properties, countOf } from './spark-size.ts';

const INSTANCES = 'spark.executor.instances';
const INITIAL = 'spark.dynamicAllocation.initialExecutors';
const MIN = 'spark.dynamicAllocation.minExecutors';
const MAX = 'spark.dynamicAllocation.maxExecutors';

/** Spark starts with the largest of these, and does not start at all if that is above the cap. */
export const STARTING_COUNTS = [INSTANCES, INITIAL, MIN];

export function isDynamic(spark: Properties): boolean {
  return spark['spark.dynamicAllocation.enabled']?.trim().toLowerCase() !== 'false';
}

/** How many executors these properties start with, at the least, and their cap. Throws if the two disagree. */
export function askedExecutors(spark: Properties): { least: number; most?: number } {
  const least = Math.max(1, ...STARTING_COUNTS.map((name) => countOf(spark, name) ?? 0));
  const most = countOf(spark, MAX);
  if (most === 0) throw usageError('bad-setting', `Spark cannot work with ${MAX}=0.`, 'Give 1 or more.');
  if (most === undefined || least <= most) return { least, most };
  if (!isDynamic(spark)) return { least, most: least };
  const above = STARTING_COUNTS.find((name) => countOf(spark, name) === least);
  throw usageError(
    'bad-setting',
    `Spark does not start with ${above}=${least}, which is above ${MAX}=${most}.`,
    'Lower the first, or raise the second.',
  );
}

/**
 * A cap, with every count that must not be above it, since the cluster or the application may have larger defaults.
 * It starts with `usual` executors, unless the user has said how many.
 */
export function executorCounts(cap: number, usual: number, spark: Properties): Properties {
  const { least } = askedExecutors(spark);
  const first = INSTANCES in spark || INITIAL in spark ? least : Math.max(least, Math.min(usual, cap));
  return {
    [INSTANCES]: String(first),
    [INITIAL]: String(first),
    [MIN]: String(countOf(spark, MIN) ?? 0),
    [MAX]: String(cap),
  };
}
