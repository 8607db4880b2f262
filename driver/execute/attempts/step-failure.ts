import { EtlError } from '../../common/errors.ts';
import { type Attempt, lostAttempts } from '../../state/run-record.ts';
import { type Execution, showModel } from '../execution.ts';
import { type Explanation, explainFailure } from './explain-failure.ts';
import { findSparkError } from './spark-error.ts';
import { readFailure } from './step-files.ts';

/** Of a step that the cluster keeps failing. Each is billed. */
const MOST_TRIES = 3;

/** `missing` is the first model or load with no result, or undefined if only the audits were left. */
export async function stepFailure(run: Execution, attempt: Attempt, missing?: string): Promise<EtlError | 'lost'> {
  const failure = await readFailure(run.lake, attempt.folder);
  const awaited = { subject: subjectOf(missing), showsCause: (text: string) => findSparkError(text) !== undefined };
  const log = (await run.runner.readLog(attempt, failure ? undefined : awaited)) ?? '';
  const suspects = { models: run.plan.builds.map(({ model }) => model), audits: run.plan.audits, otherwise: missing };
  const explanation = explainFailure(failure, log, suspects, run.runner.advice);
  if (explanation.retryable && run.engine.remote) return clusterFailure(run, missing, explanation);
  const { script, model, place, cause, hint } = explanation;
  showFailed(run, model?.name);
  if (explanation.isAudit)
    return new EtlError('audit-failed', `${script} failed its audit: ${cause}`, {
      hint: `Nothing was published. ${hint}`,
    });
  const source = run.plan.loads.find(({ name }) => name === script)?.source.name;
  const subject = model?.name ?? (source ? `Loading ${source}` : script ? 'A step' : 'An audit');
  return new EtlError('step-failed', `${subject} failed${place ? ` (${place})` : ''}: ${cause}`, {
    hint: `${hint} See ${logsOf(run, script)}. Nothing was published.`,
  });
}

export function missingResult(run: Execution, name?: string): EtlError {
  showFailed(run, name);
  return new EtlError('no-result', `The step for ${subjectOf(name)} ended without an error, but left no result.`, {
    hint: `Nothing was published. See ${logsOf(run, name)}, and check that the step can write to the lake's _emr-etl/work/.`,
  });
}

/** The SQL is not at fault, so the step counts as lost, and another is sent. */
function clusterFailure(run: Execution, name: string | undefined, { cause, hint }: Explanation): EtlError | 'lost' {
  const tries = lostAttempts(run.record.current, name) + 1;
  if (tries < MOST_TRIES) {
    const message = `EMR failed the step for ${subjectOf(name)}, so it is tried again: ${cause}\n${hint}`;
    run.runtime.context.emit({ type: 'warning', message });
    return 'lost';
  }
  showFailed(run, name);
  return new EtlError('step-lost', `The step for ${subjectOf(name)} was lost ${tries} times: ${cause}`, {
    hint: `${hint} See ${logsOf(run, name)}. Running again keeps the steps that passed.`,
  });
}

export function subjectOf(name: string | undefined): string {
  return name ?? 'the audits';
}

function isModel({ record }: Execution, name: string | undefined): name is string {
  return name !== undefined && record.current.models.includes(name);
}

function showFailed(run: Execution, name: string | undefined): void {
  if (isModel(run, name)) showModel(run, name, 'failed');
}

function logsOf(run: Execution, name: string | undefined): string {
  return `\`emr-etl logs${isModel(run, name) ? ` ${name}` : ''}\``;
}
