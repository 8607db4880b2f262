import { EtlError } from '../../common/errors';
import type { Model } from '../../pipeline/pipeline';
import { type Attempt, lostAttempts } from '../../state/run-record';
import { auditFailed, needsName } from '../audit/audit';
import { type Execution, showModel } from '../execution';
import {
  type SparkError,
  describeAuditFailure,
  describeFailure,
  findSparkError,
  lastMarked,
  unnamedColumn,
} from './spark-error';

/** Of a model whose steps the cluster keeps failing. Each is billed. */
const MOST_TRIES = 3;

/**
 * `unbuilt` is the first model with no result, or undefined if only the audits were left. A later model or an audit may
 * be at fault, since all are checked first.
 */
export async function stepFailure(run: Execution, attempt: Attempt, unbuilt?: Model): Promise<EtlError | 'lost'> {
  const awaited = { subject: subjectOf(unbuilt), showsCause: (text: string) => findSparkError(text) !== undefined };
  const log = (await run.runner.readLog(attempt, awaited)) ?? '';
  const error = findSparkError(log, run.runner.advice);
  if (error?.retryable && run.engine.remote) return clusterFailure(run, unbuilt, error);
  const ofAudit = describeAuditFailure(log, run.plan.audits);
  const marked = run.plan.builds.find((build) => build.model.name === lastMarked(log))?.model;
  const model = ofAudit || !unbuilt ? undefined : (marked ?? unbuilt);
  if (unbuilt && model !== unbuilt) showModel(run, unbuilt.name, 'cancelled');
  if (model) showModel(run, model.name, 'failed');
  const unnamed = unnamedColumn(log);
  if (model && unnamed) return auditFailed(model, [needsName(unnamed)]);
  const { place, cause, hint } = ofAudit ?? describeFailure(log, model);
  return new EtlError('step-failed', `${model?.name ?? 'An audit'} failed${place ? ` (${place})` : ''}: ${cause}`, {
    hint: `${error?.hint ?? hint} See ${logsOf(model)}. Nothing was published.`,
  });
}

export function missingResult(model?: Model): EtlError {
  return new EtlError('no-result', `The step for ${subjectOf(model)} ended without an error, but left no result.`, {
    hint: `Nothing was published. See ${logsOf(model)}, and check that the step can write to the lake's _emr-etl/work/.`,
  });
}

/** The model is not at fault, so its step counts as lost, and another is sent. */
function clusterFailure(run: Execution, model: Model | undefined, { cause, hint }: SparkError): EtlError | 'lost' {
  const tries = lostAttempts(run.record.current, model?.name) + 1;
  if (tries < MOST_TRIES) {
    const message = `EMR failed the step for ${subjectOf(model)}, so it is tried again: ${cause}\n${hint}`;
    run.runtime.context.emit({ type: 'warning', message });
    return 'lost';
  }
  if (model) showModel(run, model.name, 'failed');
  return new EtlError('step-lost', `The step for ${subjectOf(model)} was lost ${tries} times: ${cause}`, {
    hint: `${hint} See ${logsOf(model)}. Running again keeps the steps that passed.`,
  });
}

export function subjectOf(model: Model | undefined): string {
  return model?.name ?? 'the audits';
}

function logsOf(model: Model | undefined): string {
  return `\`emr-etl logs${model ? ` ${model.name}` : ''}\``;
}
