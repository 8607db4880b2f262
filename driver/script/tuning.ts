import { ANSI, type Dialect, TIME_ZONE, dialectOf } from '../pipeline/dialect.ts';
import { FIXED_PROPERTIES } from './fixed-properties.ts';
import { SMALL_FILE_BYTES } from './width.ts';

export interface Scale {
  /** How much plain text the work stands for. */
  readonly bytes: number;
  readonly cores: number;
  readonly tasksPerCore?: number;
  /** It runs on a cluster, which may have another build of Spark than ours. */
  readonly remote?: boolean;
  /** The user's properties, which win over ours. */
  readonly spark: Readonly<Record<string, string>>;
}

export interface Tuning {
  readonly dialect: Dialect;
  /** Whether planning costs more than the work itself. */
  readonly small: boolean;
  /** Whether a partition of a table may take many tasks and files. Otherwise it is shuffled once, into one task. */
  readonly spread: boolean;
  /** Whether Spark sizes its tasks from the rows that it finds, and so starts no empty ones. */
  readonly adaptive: boolean;
  readonly onS3: boolean;
  readonly properties: Properties;
  /** What is set for the writing of many tiny files, which gets every task that can run at once. */
  readonly manyTasks: Properties;
  /** How many scripts may run at once. On S3 they mostly wait. */
  readonly workers: number;
}

type Properties = Readonly<Record<string, string>>;

const MB = 1024 ** 2;
const SMALL_BYTES = 32 * MB;
export const SPREAD_FROM_BYTES = 512 * MB;

/** Of a shuffle. A task with fewer would cost more requests than its files do. */
const SOME_ROWS = '8k';

/** On S3, a task costs some twenty requests even when it has no rows to write. */
export function tune({ bytes, cores, tasksPerCore = 1, remote, spark }: Scale, onS3: boolean): Tuning {
  const spread = bytes > SPREAD_FROM_BYTES || Object.keys(spark).some((key) => key.startsWith('spark.sql.adaptive.'));
  const small = bytes < SMALL_BYTES;
  const adaptive = spread || onS3;
  const tasks = Math.min(4000, Math.max(small ? cores : cores * 4, Math.ceil(bytes / (128 * MB))));
  const slots = cores * tasksPerCore;
  const shuffled = Number(spark['spark.sql.shuffle.partitions']);
  // Few rows may still be thousands of files, so only the empty tasks are dropped.
  const usual = coalescing(shuffled || tasks, spread ? cores : tasks, spread ? '1m' : '1b');
  const ours = {
    // Each level of a nested type takes some thirty rounds to analyse, and the default limit is 100.
    'spark.sql.analyzer.maxIterations': '10000',
    'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
    // Otherwise Spark refuses dates before 1582 and times before 1900.
    'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
    'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
    'spark.sql.parquet.int96RebaseModeInRead': 'CORRECTED',
    // SPARK-46941: Spark before 3.5.7 would drop rows for a filter on a rank before it works out a percent_rank beside it.
    'spark.sql.optimizer.windowGroupLimitThreshold': '-1',
    'spark.sql.adaptive.enabled': String(adaptive),
    // EMR stops merging small tasks when the number of shuffle partitions is set, unless these are set too.
    ...(adaptive && { 'spark.sql.adaptive.coalescePartitions.enabled': 'true', ...usual }),
    'spark.sql.shuffle.partitions': String(tasks),
    // Otherwise a scan is split by the executors that happen to have started.
    'spark.sql.files.minPartitionNum': String(slots),
    // The default of 4 MB makes a task of every few small files. No smaller file is split, which on S3 costs requests.
    'spark.sql.files.openCostInBytes': String(onS3 ? SMALL_FILE_BYTES : 16_384),
    // Generating code takes longer than it saves on little data.
    'spark.sql.codegen.wholeStage': String(!small),
    // The JVM never compiles a longer method, and parsing a source makes one.
    'spark.sql.codegen.hugeMethodLimit': '8000',
    // Spark keeps this for its own tests, so it is not tried on a cluster.
    ...(small && !remote && { 'spark.sql.codegen.factoryMode': 'NO_CODEGEN' }),
    // Spark writes out every plan for a UI that nobody is watching.
    ...(!spread && {
      'spark.sql.ui.explainMode': 'simple',
      'spark.sql.maxPlanStringLength': '300',
      'spark.sql.debug.maxToStringFields': '1',
    }),
    // Spark 4 would compile the same code again for each script.
    'spark.sql.artifact.isolation.enabled': 'false',
    'spark.sql.constraintPropagation.enabled': String(spread),
  };
  const unset = (properties: Properties): Properties =>
    Object.fromEntries(Object.entries(properties).filter(([key]) => !Object.hasOwn(spark, key)));
  const most = Math.max(tasks, slots);
  const manyTasks = onS3 ? unset(coalescing(shuffled || most, most, SOME_ROWS)) : {};
  const dialect = dialectOf(spark);
  // Sources, folders and digests are in UTC. The user's zone is set only around their own SQL.
  const properties = { ...FIXED_PROPERTIES, [ANSI]: String(dialect.ansi), [TIME_ZONE]: 'UTC', ...unset(ours) };
  return { dialect, small, spread, adaptive, onS3, properties, manyTasks, workers: onS3 ? 8 : 4 };
}

function coalescing(from: number, downTo: number, leastSize: string): Properties {
  return {
    'spark.sql.adaptive.coalescePartitions.initialPartitionNum': String(from),
    'spark.sql.adaptive.coalescePartitions.minPartitionNum': String(downTo),
    'spark.sql.adaptive.coalescePartitions.minPartitionSize': leastSize,
  };
}

/** For a Spark on this machine that reads a few rows. The user's other properties may be for a cluster. */
export function sqlProperties(spark: Properties): Properties {
  return Object.fromEntries(Object.entries(spark).filter(([key]) => key.startsWith('spark.sql.')));
}

/** They name code that a select may call. */
export const CODE_PROPERTIES = ['spark.jars', 'spark.jars.packages', 'spark.submit.pyFiles'];

/** The user's properties that could change a table's rows or files' content. */
export function rowSettings(spark: Readonly<Record<string, string>>): [string, string][] {
  const speedOnly = /^spark\.sql\.(adaptive|shuffle|files|codegen|inMemoryColumnarStorage|optimizer)\.|broadcast/i;
  const { zone } = dialectOf(spark);
  // A lake may hold rows that were built in UTC whatever the property said, so a zone that counts has its own entry.
  return Object.entries(spark)
    .filter(([key]) => (key.startsWith('spark.sql.') && !speedOnly.test(key)) || CODE_PROPERTIES.includes(key))
    .concat(zone ? [['zone', zone]] : [])
    .sort();
}
