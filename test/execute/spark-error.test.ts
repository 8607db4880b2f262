import { withoutRows } from '../../driver/common/format';
import { explainFailure } from '../../driver/execute/attempts/explain-failure';
import { findSparkError } from '../../driver/execute/attempts/spark-error';
import { compile } from '../../driver/pipeline/compile';
import { header } from '../pipeline/problems';

const failedIn = 'a failed.\n';
const failure = (message: string, script = 'a', statement = '') => ({ script, statement, message, trace: '' });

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
  const log = `[TASK_WRITE_FAILED] Task failed while writing rows to s3://lake/${'deep/'.repeat(300)}load-logs/records.`;
  expect(findSparkError(`${log}\nCaused by: java.io.IOException: ${'x'.repeat(2000)} has a crc error`)).toMatchObject({
    cause: expect.stringMatching(/^\[TASK_WRITE_FAILED.* … .*logs\/records\.\nCaused by: .* has a crc error$/),
    hint: expect.stringContaining('the input of that source'),
  });
});

test('warnings and an unknown error are no cause', () => {
  expect(findSparkError('26/01/02 03:04:05 WARN Thing: SomeException is harmless\nUnknown Error.')).toBeUndefined();
});

const KILLED =
  '26/01/02 03:04:05 ERROR YarnScheduler: Lost executor 1 on node: Container from a bad node. Exit status: 137. Container killed on request. Exit code is 137\n';

test.each([
  [`${KILLED}a: write took 9.00 seconds.\njava.util.NoSuchElementException: no key`, 'no key', 'whole log', undefined],
  [`${KILLED}[DIVIDE_BY_ZERO] Division by zero.`, 'Division by zero', 'try_divide', undefined],
  [
    `${KILLED}${failedIn}Job aborted due to stage failure: ExecutorLostFailure (executor 3)`,
    'executor 3',
    'was lost',
    true,
  ],
  [`Job aborted due to stage failure: ExecutorLostFailure. Exit code is 137`, '137', 'out of memory', undefined],
  [
    '26/01/02 03:04:05 ERROR YarnClientSchedulerBackend: YARN application has exited unexpectedly with state FAILED!\na: audit took 1.00 seconds.\njava.lang.IllegalStateException: Cannot call methods on a stopped SparkContext.',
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
    cause: expect.stringContaining(cause),
    hint: expect.stringContaining(hint),
    retryable,
  });
});

test.each([
  ['[UNRESOLVED_COLUMN.WITH_SUGGESTION] A column or function parameter with name `day` cannot be resolved.', ':3'],
  ['[UNRESOLVED_ROUTINE] Cannot resolve function `lenght` on search path [`system`.`builtin`].', ':6'],
  ['[DATATYPE_MISMATCH.BINARY_OP_DIFF_TYPES] Cannot resolve "(paid > 0)" due to data type mismatch', ':5'],
  ['[UNRESOLVED_COLUMN.WITH_SUGGESTION] A column or function parameter with name `other` cannot be resolved.', ''],
])('%s is placed in the header at %j', (log, line) => {
  const rules = 'key: day_id\npartition_by: day\nchecks:\n  a: paid > 0\n  b: lenght(code) = 2';
  const pipeline = compile({ 'tables/a.sql': `${header(rules)}select 1` });
  expect(explainFailure(failure(log), '', pipeline).place).toBe(`tables/a.sql${line}`);
});

const OVERFLOW = `Job aborted due to stage failure: org.apache.spark.SparkException: [TASK_WRITE_FAILED] Task failed while writing rows to file:/a.
Caused by: org.apache.spark.SparkArithmeticException: [ARITHMETIC_OVERFLOW] integer overflow. Use 'try_multiply' to tolerate overflow and return NULL instead.`;
const BAD_INT = `[CAST_INVALID_INPUT] The value 'ann@example.test' of the type "STRING" cannot be cast to "INT" because it is malformed. Correct the value as per the syntax.`;

test.each([
  [`${OVERFLOW}\n== SQL(line 4, position 8) ==\n  cast(a * a as date) as d`, 'tables/a.sql:6'],
  [`${OVERFLOW}\n== SQL(line 2, position 48) ==\n... (a * 2 > 0) is not true`, 'one of tables/a.sql:5, tables/a.sql:6'],
  [BAD_INT, 'tables/a.sql:2'],
])('%j is placed at %s', (log, place) => {
  const select = "select *, count(*) as n, '*' as star,\n  a * b as c,\n  cast(a * a as date) as d";
  const pipeline = compile({ 'tables/a.sql': header('checks: { known: int(code) > 0 }') + select });
  expect(explainFailure(failure(log), '', pipeline).place).toBe(place);
});

test("a value that fails an audit's cast is placed in that audit, and stays out of what is passed around", () => {
  const audits = `audits:\n  one: select * from {{ref "a"}}\n  two: select * from {{ref "a"}} where cast(code as integer) > 0`;
  const pipeline = compile({ 'tables/a.sql': `${header(audits)}select 1` });
  const { place, cause } = explainFailure(failure(BAD_INT, 'all-audits', 'select count(*) from audit_1'), '', pipeline);
  expect(place).toBe('tables/a.sql:4');
  expect(cause).toContain('ann@example.test');
  expect(withoutRows(cause)).toBe('it met a value that does not fit its type.');
});

test.each([
  ['Job 3 cancelled because SparkContext was shut down', `${KILLED}YARN application has exited unexpectedly`, true],
  ['[DIVIDE_BY_ZERO] Division by zero.', 'emr-etl: YARN gave the step no executor in 300 seconds', true],
  ['[DIVIDE_BY_ZERO] Division by zero.', `${KILLED}ExecutorLostFailure`, undefined],
])('a statement that failed with %j is blamed unless the log says %j', (message, log, retryable) => {
  expect(explainFailure(failure(message), log, { models: [], audits: [] }).retryable).toBe(retryable);
});
