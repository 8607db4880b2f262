import { quoteRows } from '../../common/format.ts';
import type { Advice } from '../../engines/step-runner.ts';
import { LIST_GUARD } from '../../script/file-list.ts';
import { CHANGES_FAULT } from '../../script/render-changes.ts';
import { RECORDS_FOLDER } from '../../script/step.ts';
import { INPUT_FAULT } from '../../sources/parquet/parquet-fields.ts';
import { type AnsiError, findAnsiError } from './ansi-error.ts';
import { findPythonError } from './python-error.ts';

export interface SparkError {
  /** A few lines, in Spark's own words. */
  readonly cause: string;
  readonly hint: string;
  /** Within the statement. */
  readonly line?: number;
  /** Where in the pipeline's files, if the error itself says. */
  readonly place?: string;
  /** The cluster failed the step, so the same script may well pass. */
  readonly retryable?: boolean;
  readonly ansi?: AnsiError;
  /** The rows are at fault, and not the SQL. */
  readonly isAudit?: boolean;
}

const RETRYABLE = true;
const APPLICATION_GONE = 'YARN application has exited unexpectedly';

const USUAL_ADVICE: Advice = {
  timeout: 'Raise STEP_TIMEOUT, or give the cluster more nodes.',
  disk: 'The disk is full. Free some space, or use more nodes.',
  memory:
    'Spark ran out of memory. Raise spark.driver.memory or spark.executor.memory under [SPARK], or use a larger INSTANCE_TYPE.',
  lost: "A node or an executor was lost. Look at the cluster's events in the EMR console, and with SPOT try another INSTANCE_TYPE.",
  denied:
    "Spark was denied access. On EMR, the INSTANCE_PROFILE must be able to read the input and the lake, and to write the lake's _emr-etl/work/.",
};

const kinds = (advice: Advice): readonly (readonly [pattern: RegExp, hint: string, retryable?: boolean])[] => [
  [
    /^emr-etl: EMR Serverless ended .*(reached the service limit|exceeded maximumCapacity)/,
    "Other jobs held the vCPUs, or MAX_VCPUS is above the account's quota. Run again when they have ended, lower MAX_VCPUS, or raise the quota of concurrent vCPUs in Service Quotas.",
  ],
  [
    /^emr-etl: YARN gave the step no /,
    'No node had room for it. End what else holds the cluster (`yarn application -list` on its primary node), lower spark.executor.memory under [SPARK], or add nodes.',
    RETRYABLE,
  ],
  [
    /is above the max threshold|Invalid resource request/,
    'YARN has no node that large. Lower spark.executor.memory or spark.executor.cores under [SPARK], or use a larger INSTANCE_TYPE.',
  ],
  [/ran past STEP_TIMEOUT/, advice.timeout],
  [
    new RegExp(LIST_GUARD),
    'Spark could not open the list of the files to read, as happens when S3 fails for a moment. Run the same command again.',
  ],
  [new RegExp(INPUT_FAULT), "Declare the source's fields in sources.yml, or leave that column out of the model."],
  [
    /BrotliCodec|LzoCodec/,
    'Spark cannot unpack the compression in a Parquet file of the input. Write it with Snappy or zstd.',
  ],
  [
    /Illegal Parquet type: \w+ \((TIME\(|UUID)/,
    "Another column of that source needs Spark's slower Parquet reader, which cannot read a list of times of day or of UUIDs. Declare the source twice in sources.yml, with that list among the fields of only one.",
  ],
  [
    /(FileAlreadyExistsException|Mkdirs failed|File name too long).*\/\w+=|\/\w+=.*File name too long/,
    'That value of a partition_by column cannot have a folder of its own: it is too long, is not UTF-8, or differs from another only in what this disk ignores, such as letter case. Partition by a shorter or plainer form of it.',
  ],
  [/No space left on device|Disk quota exceeded/, advice.disk],
  [/OutOfMemoryError|exceeding (physical )?memory limits|exit ?code:? (is )?137|memory usage exceeded/i, advice.memory],
  [
    new RegExp(`INTERNAL_ERROR_NETWORK|ExecutorLostFailure|FetchFailedException|${APPLICATION_GONE}`),
    advice.lost,
    RETRYABLE,
  ],
  [/AccessDenied|Access Denied|Status Code: 403|Permission denied/i, advice.denied],
  [
    /error while reading file|FAILED_READ_FILE|Parquet column cannot be converted|ParquetDecodingException|CANNOT_READ_FILE_FOOTER/,
    'That file is damaged, or changed during the run. Replace or remove it, then run again.',
  ],
  [
    /PATH_NOT_FOUND|FileNotFoundException/,
    'A file is not there, or went during the run. Check the input, then run again.',
  ],
  [
    new RegExp(`TASK_WRITE_FAILED.*/${RECORDS_FOLDER}\\.?( SQLSTATE.*)?\\s*$`),
    'Spark failed while it read the input of that source. A compressed file there may be damaged: test them, as with `gzip -t`.',
  ],
  [
    /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE.*\bVOID\b/,
    'A bare null has no type. Give that column one with a cast, as in cast(null as string).',
  ],
  [/COLUMN_ALREADY_EXISTS/, 'Give each column a name of its own, with "as".'],
  [/\[TABLE_OR_VIEW_NOT_FOUND/, 'Correct that name. Another model is {{ref "name"}}, and a source {{source "name"}}.'],
  [
    /StackOverflowError/,
    'The SQL nests too deeply for Spark. Write a chain of conditions as one case, or split the model.',
  ],
  [
    /\[UNRESOLVED_/,
    'Correct that name in the model or its header. `emr-etl plan --check` finds such errors without a cluster.',
  ],
  [
    /\[[A-Z][A-Z_]{6,}(\.[A-Z_]+)?\]|\.AnalysisException/,
    'Correct the model. `emr-etl plan --check` finds most such errors without a cluster.',
  ],
  [/\w(Exception|Error)\b/, 'The whole log says more.'],
  [/^Job aborted due to|\bERROR\b|^Error\b|^emr-etl: |command not found/, 'The whole log says more.'],
];

const LONGEST_LINE = 1000;

const ENDED_FROM_OUTSIDE = /^emr-etl: (YARN gave|Spark was killed|the step ran past|EMR Serverless ended)/m;
const SCRIPT_FAILED = /^[\w-]+ failed\.$/;
const SCRIPT_PASSED = /^[\w-]+: [a-z ]+ took [\d.]+ seconds\.$/;

/** Then what a statement failed with is only a symptom. */
export function isEndedFromOutside(message: string, log: string): boolean {
  return ENDED_FROM_OUTSIDE.test(log) || /(stopped|because) SparkContext|^Py4J(Network)?Error/.test(message);
}

/** The error that ended a step, or undefined if its log shows none. Spark survived whatever it logged before. */
export function findSparkError(log: string, advice?: Advice): SparkError | undefined {
  const all = log.split(/\r?\n/);
  const ends = [ENDED_FROM_OUTSIDE, SCRIPT_FAILED, SCRIPT_PASSED].map((end) =>
    all.findLastIndex((line) => end.test(line)),
  );
  const lastWords = ends.find((index) => index >= 0);
  // Statements that need no executor still pass once the application is gone.
  const start = all.findIndex((line, index) => index === lastWords || line.includes(APPLICATION_GONE));
  return sparkErrorIn(
    all
      .slice(Math.max(0, start))
      .filter((line) => !/^(\S+ ){0,2}(WARN|INFO|DEBUG)\b|^spark\.\S+\t|^Picked up |-XX:/.test(line)),
    advice,
  );
}

export function sparkErrorIn(said: readonly string[], advice = USUAL_ADVICE): SparkError | undefined {
  const lines = said.filter((line) => !/^\t(at |\.\.\. \d+ more)/.test(line));
  const [, fault, rows] = new RegExp(`${CHANGES_FAULT} ([^\\t\\n]*)\\t(\\{.*)\\t`).exec(lines.join('\n')) ?? [];
  if (rows) {
    const hint =
      'Correct the input, leave such changes out in the select, or add a column to order_by that tells them apart.';
    return { cause: `${fault}.${quoteRows(rows.split('\t'))}`, hint, isAudit: true };
  }
  const python = findPythonError(lines);
  if (python) return python;
  const ansi = findAnsiError(lines);
  if (ansi) return { cause: ansi.cause, hint: ansi.hint, retryable: undefined, ansi };
  for (const [pattern, hint, retryable] of kinds(advice)) {
    const found = lines.find((line) => pattern.test(line));
    if (found === undefined) continue;
    const root = lines.findLast((line) => line.startsWith('Caused by: '));
    const shown = root && !found.includes(root.slice('Caused by: '.length)) ? [found, root] : [found];
    const line = /\bline (\d+),? pos \d+/.exec(found)?.[1];
    return { cause: shown.map(tidy).join('\n'), hint, line: line === undefined ? undefined : Number(line), retryable };
  }
  return undefined;
}

function tidy(line: string): string {
  const text = line
    .replace(/^\S+ \S+ ERROR \S+ /, '')
    .replace(/;? ?\(?line \d+,? pos \d+\)?;?/, '')
    .trim();
  // The reason often comes last, after a long path or expression.
  return text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE / 2)} … ${text.slice(-LONGEST_LINE / 2)}` : text;
}

export function lastLinesOf(text: string): string {
  return text.trim().split('\n').slice(-5).map(tidy).join('\n');
}
