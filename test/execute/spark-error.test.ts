import { describeFailure, findSparkError } from '../../driver/execute/attempts/spark-error';
import { compile } from '../../driver/pipeline/compile';
import { header } from '../pipeline/problems';

const failedIn = '26/01/02 03:04:05 ERROR SparkSQLDriver: Failed in [\nselect 1]\n';

test.each([
  [
    `${failedIn}java.util.NoSuchElementException: key not found\n\tat a.B.c(B.scala:1)`,
    'java.util.NoSuchElementException: key not found',
    'whole log',
  ],
  [
    `${failedIn}java.lang.OutOfMemoryError: Java heap space`,
    'java.lang.OutOfMemoryError: Java heap space',
    'spark.driver.memory',
  ],
  [
    'java.nio.file.AccessDeniedException: s3://raw/a.json',
    'java.nio.file.AccessDeniedException: s3://raw/a.json',
    'INSTANCE_PROFILE',
  ],
  [
    'SparkException: Encountered error while reading file s3://raw/a.gz.\nCaused by: java.io.EOFException: end',
    'SparkException: Encountered error while reading file s3://raw/a.gz.\nCaused by: java.io.EOFException: end',
    'damaged',
  ],
])('the cause in %j is found, with its remedy', (log, cause, hint) => {
  expect(findSparkError(log)).toMatchObject({ cause, hint: expect.stringContaining(hint) });
});

test('a failure while a source is parsed blames the input, and a long message keeps its reason', () => {
  const log = `[TASK_WRITE_FAILED] Task failed while writing rows to s3://lake/${'deep/'.repeat(300)}m/records/logs.`;
  expect(findSparkError(`${log}\nCaused by: java.io.IOException: ${'x'.repeat(2000)} has a crc error`)).toMatchObject({
    cause: expect.stringMatching(/^\[TASK_WRITE_FAILED.* … .*records\/logs\.\nCaused by: .* has a crc error$/),
    hint: expect.stringContaining('the input of that source'),
  });
});

test('warnings and an unknown error are no cause', () => {
  expect(findSparkError('26/01/02 03:04:05 WARN Thing: SomeException is harmless\nUnknown Error.')).toBeUndefined();
});

const KILLED =
  '26/01/02 03:04:05 ERROR YarnScheduler: Lost executor 1 on node: Container from a bad node. Exit status: 137. Container killed on request. Exit code is 137\n';

test.each([
  [`${KILLED}Time taken: 9 seconds\njava.util.NoSuchElementException: no key`, 'no key', 'whole log', undefined],
  [`${KILLED}[DIVIDE_BY_ZERO] Division by zero.`, 'Division by zero', 'Correct the model', undefined],
  [`${KILLED}Job aborted due to stage failure: ExecutorLostFailure (executor 3)`, 'executor 3', 'was lost', true],
  [`Job aborted due to stage failure: ExecutorLostFailure. Exit code is 137`, '137', 'out of memory', undefined],
  [
    '26/01/02 03:04:05 ERROR YarnClientSchedulerBackend: YARN application has exited unexpectedly with state FAILED!\nTime taken: 1 second\njava.lang.IllegalStateException: Cannot call methods on a stopped SparkContext.',
    'with state FAILED',
    'was lost',
    true,
  ],
  [`${KILLED}emr-etl: Spark was killed: its driver outgrew`, 'its driver outgrew', 'whole log', undefined],
  [
    '26/01/02 03:04:05 ERROR SparkContext: Error initializing SparkContext.\njava.lang.IllegalArgumentException: No queue',
    'No queue',
    'whole log',
    undefined,
  ],
])('the cause in %j is what ended the step', (log, cause, hint, retryable) => {
  expect(findSparkError(log)).toMatchObject({
    ...{ cause: expect.stringContaining(cause), hint: expect.stringContaining(hint), retryable },
  });
});

test.each([
  ['[UNRESOLVED_COLUMN.WITH_SUGGESTION] A column or function parameter with name `day` cannot be resolved.', ':3'],
  ['[UNRESOLVED_ROUTINE] Cannot resolve function `lenght` on search path [`system`.`builtin`].', ':6'],
  ['[DATATYPE_MISMATCH.BINARY_OP_DIFF_TYPES] Cannot resolve "(paid > 0)" due to data type mismatch', ':5'],
  ['[UNRESOLVED_COLUMN.WITH_SUGGESTION] A column or function parameter with name `other` cannot be resolved.', ''],
])('%s is placed in the header at %j', (log, line) => {
  const rules = 'key: day_id\npartition_by: day\nchecks:\n  a: paid > 0\n  b: lenght(code) = 2';
  const [model] = compile({ 'tables/a.sql': `${header(rules)}select 1` }).models;
  expect(describeFailure(log, model).place).toBe(`tables/a.sql${line}`);
});
