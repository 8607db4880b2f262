import type { Advice } from '../../engines/step-runner.ts';
import type { Audit, Model } from '../../pipeline/pipeline.ts';
import { AUDITS_SCRIPT } from '../../script/step.ts';
import { type AnsiError, suspectPlaces } from './ansi-error.ts';
import { type SparkError, findSparkError, isEndedFromOutside, lastLinesOf, sparkErrorIn } from './spark-error.ts';
import type { Failure } from './step-files.ts';

export interface Explanation extends SparkError {
  /** The load or the model at fault. Undefined for an audit. */
  readonly script?: string;
  readonly model?: Model;
}

interface Suspects {
  readonly models: readonly Model[];
  readonly audits: readonly Audit[];
  /** The script to blame if the runner could not say. */
  readonly otherwise?: string;
}

/** Each line of a select, with where it was written. */
type Lines = readonly (readonly [sql: string, place: string])[];

/** What went wrong in a step, and where. The log speaks only for a Spark that died, or was ended from outside. */
export function explainFailure(
  reported: Failure | undefined,
  log: string,
  suspects: Suspects,
  advice?: Advice,
): Explanation {
  const failure = reported && !isEndedFromOutside(reported.message, log) ? reported : undefined;
  const said = failure && `${failure.message}\n${failure.trace}`;
  const error = (said ? sparkErrorIn(said.split(/\r?\n/), advice) : findSparkError(log, advice)) ?? {
    cause: lastLinesOf(failure?.message ?? log) || 'Spark left no log.',
    hint: failure ? 'The whole log says more.' : 'Spark may have been killed, as for want of memory.',
  };
  const { script = suspects.otherwise, statement = '' } = failure ?? {};
  // The select starts on the second line of the statement that declares it.
  const placeInSelect = (lines: Lines): string | undefined =>
    error.line && /^create or replace temporary view/.test(statement)
      ? lines[Math.min(error.line - 2, lines.length - 1)]?.[1]
      : undefined;

  if (script === AUDITS_SCRIPT) {
    const audit = suspects.audits[Number(/\baudit_(\d+)\b/.exec(statement)?.[1])];
    const lines = audit ? linesOf(audit.sql, (at) => audit.places[at] || audit.place) : [];
    return { place: (error.ansi ? placeOfValue(error.ansi, lines) : placeInSelect(lines)) ?? audit?.place, ...error };
  }
  const model = suspects.models.find(({ name }) => name === script);
  if (!model) return { ...error, script };
  const lines = linesOf(model.sql, (at) => model.places?.[at] || `${model.file}:${at + 1}`);
  const place = error.ansi
    ? placeOfValue(error.ansi, lines, model.headerPlaces)
    : (placeInSelect(lines) ?? (statement.includes('view selected') ? undefined : placeInHeader(error.cause, model)));
  return { place: place ?? model.file, ...error, script, model };
}

/** As the script has them, which is without the blank ones that stand for a header. */
function linesOf(sql: string, placeOf: (index: number) => string): Lines {
  const lines = sql.split('\n').map((line, index) => [line, placeOf(index)] as const);
  return lines.slice(lines.findIndex(([line]) => line.trim()));
}

// Spark's line may be one of another statement, such as that with the header's checks.
function placeOfValue(error: AnsiError, lines: Lines, inHeader: Lines = []): string | undefined {
  const [sql, place] = lines[(error.line ?? 0) - 2] ?? [];
  return error.excerpt && sql?.includes(error.excerpt) ? place : suspectPlaces(error, [...lines, ...inHeader]);
}

// A header's rules share one statement, so the first name that Spark quotes must tell which is wrong.
function placeInHeader(cause: string, model: Model): string | undefined {
  const name = /^\[(?:UNRESOLVED_|DATATYPE_MISMATCH|WRONG_NUM_ARGS)[^`"]*[`"]\W*(\w+)/.exec(cause)?.[1];
  return name && model.headerPlaces?.find(([text]) => new RegExp(`\\b${name}\\b`, 'i').test(text))?.[1];
}
