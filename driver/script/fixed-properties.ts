import { usageError } from '../common/errors.ts';

/** Each with its value, and what depends on that. */
const FIXED: Readonly<Record<string, readonly [value: string, reason: string]>> = {
  'spark.sql.variable.substitute': ['false', 'Spark would replace ${…} inside text. Use {{var "name"}} and --var.'],
  'spark.sql.parser.escapedStringLiterals': ['false', "Text would be altered. Write a raw string, as in r'\\d+'."],
  'spark.sql.parser.quotedRegexColumnNames': ['false', 'Spark would take the names of columns for patterns.'],
  'spark.sql.timestampType': ['TIMESTAMP_LTZ', 'Stored times would be misread. Write timestamp_ntz where you mean it.'],
  'spark.sql.streaming.fileStreamSink.ignoreMetadata': ['false', 'Spark would ignore the list of the files to read.'],
  'spark.sql.files.ignoreCorruptFiles': ['false', 'Rows would be lost unseen. Use --max-rejects.'],
  'spark.sql.files.ignoreMissingFiles': ['false', 'Rows would be lost unseen.'],
  'spark.sql.legacy.ctePrecedencePolicy': ['CORRECTED', 'An inner with clause must hide an outer one of its name.'],
  'spark.sql.legacy.storeAnalyzedPlanForView': [
    'true',
    'Models that are built side by side need views that stay as they are.',
  ],
  'spark.sql.hive.manageFilesourcePartitions': ['false', "Spark would not find a table's partitions."],
  // SPARK-58383: that rewrite filters by a column's name, which an alias may have taken.
  'spark.sql.optimizer.replaceExceptWithFilter': ['false', 'Spark would give wrong rows for some uses of except.'],
};

/** Every script sets these, whatever the cluster has. */
export const FIXED_PROPERTIES = Object.fromEntries(Object.entries(FIXED).map(([name, [value]]) => [name, value]));

export function refuseFixedProperties(spark: Readonly<Record<string, string>>): void {
  for (const [name, [value, reason]] of Object.entries(FIXED)) {
    if ((spark[name] ?? value).toLowerCase() === value.toLowerCase()) continue;
    throw usageError('bad-setting', `${name} is always ${value} in emr-etl.`, `Remove that property. ${reason}`);
  }
}
