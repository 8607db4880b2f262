import { EtlError } from '../../common/errors';
import { count, listSome } from '../../common/format';
import { isHdfs } from '../../common/location';
import type { Model } from '../../pipeline/pipeline';
import type { Build } from '../../plan/plan';
import type { Attempt, RunRecord } from '../../state/run-record';
import { auditFailed, needsName } from '../audit/audit';
import { warnOfEmptyFields } from '../audit/empty-fields';
import { withRejectLines } from '../audit/reject-lines';
import { type Execution, showModel } from '../execution';
import { acceptOutput } from './accept-output';
import { readModelColumns, readModelOutput } from './model-output';
import { checkNewColumns } from './new-columns';
import { type SparkError, describeFailure, findSparkError, lastMarked, unnamedColumn } from './spark-error';

export type EndState = Exclude<Attempt['state'], 'active'>;

/** Of a model whose steps the cluster keeps failing. Each is billed. */
const MOST_TRIES = 3;

type Progress = Pick<RunRecord, 'built' | 'repairs' | 'newColumns'>;

/** Audits and records what an ended step built. Returns the error, if there is one, that ends the run. */
export async function finishAttempt(run: Execution, attempt: Attempt, state: EndState): Promise<EtlError | undefined> {
  const { built, repairs } = run.record.current;
  const progress: Progress = { built: { ...built }, repairs: { ...repairs } };
  const outcome = await (attempt.described ? collectColumns : collectOutputs)(run, attempt, state, progress);
  const [ended, problem] = outcome === 'lost' ? [outcome, undefined] : [state, outcome];
  const endedAt = new Date(run.runtime.context.clock.now()).toISOString();
  const attempts = run.record.current.attempts.map((one) =>
    one.name === attempt.name ? { ...one, state: ended, endedAt } : one,
  );
  await run.record.save({ ...progress, attempts });
  return problem;
}

async function collectColumns(
  run: Execution,
  attempt: Attempt,
  state: EndState,
  progress: Progress,
): Promise<EtlError | 'lost' | undefined> {
  if (state === 'lost' || state === 'cancelled') return undefined;
  for (const build of run.plan.builds.filter(({ model }) => attempt.described?.includes(model.name))) {
    const { model } = build;
    if (state === 'failed') return stepFailure(run, attempt, model);
    const columns = await readModelColumns(run.lake, `${attempt.folder}/${model.name}`);
    const problem = columns ? checkNewColumns(run, model, columns) : missingResult(build);
    if (problem || !columns) {
      showModel(run, model.name, 'failed');
      return problem;
    }
    progress.newColumns = { ...run.record.current.newColumns, ...progress.newColumns, [model.name]: columns };
  }
  return undefined;
}

async function collectOutputs(
  run: Execution,
  attempt: Attempt,
  state: EndState,
  progress: Progress,
): Promise<EtlError | 'lost' | undefined> {
  const builds = run.plan.builds.filter(({ model }) => attempt.models.includes(model.name));
  const { emit } = run.runtime.context;
  for (const build of builds) {
    const { model } = build;
    // A script goes model by model, so a step that broke off still finished those before its last.
    const mayHavePassed = state === 'completed' || build !== builds.at(-1);
    const output = mayHavePassed ? await readModelOutput(run.lake, `${attempt.folder}/${model.name}`) : undefined;
    if (!output) {
      if (state === 'lost' || state === 'cancelled') return undefined;
      if (state === 'failed') return stepFailure(run, attempt, model);
      showModel(run, model.name, 'failed');
      return missingResult(build);
    }
    const reread = output.sources.flatMap((source) => source.reread);
    if (reread.length > 0 && canRepair(build, progress)) {
      emit({
        type: 'note',
        message: `Spark could not read ${count(reread.length, 'file')} plainly, so the driver will: ${listSome(reread, 3)}.`,
      });
      progress.repairs[model.name] = output.folder;
      return undefined;
    }
    await warnOfEmptyFields(run, build, output);
    try {
      progress.built[model.name] = acceptOutput(run, build, await withRejectLines(run, build, output));
    } catch (error) {
      if (!(error instanceof EtlError)) throw error;
      showModel(run, model.name, 'failed');
      return error;
    }
    // The script stops itself here, so the later models need another step.
    if (reread.length > 0) return undefined;
  }
  return undefined;
}

function canRepair({ model, reads }: Build, { repairs }: Progress): boolean {
  return !Object.hasOwn(repairs, model.name) && !reads.some((read) => isHdfs(read.root));
}

function missingResult({ model }: Build): EtlError {
  return new EtlError('no-result', `The step for ${model.name} ended without an error, but left no result.`, {
    hint: `Nothing was published. See \`emr-etl logs ${model.name}\`, and check that the step can write to the lake's _emr-etl/work/.`,
  });
}

/** `unbuilt` is the first model with no result. A later one may be at fault, since all are checked first. */
async function stepFailure(run: Execution, attempt: Attempt, unbuilt: Model): Promise<EtlError | 'lost'> {
  const awaited = { subject: unbuilt.name, showsCause: (text: string) => findSparkError(text) !== undefined };
  const log = (await run.runner.readLog(attempt, awaited)) ?? '';
  const error = findSparkError(log);
  if (error?.retryable && run.engine.remote) return clusterFailure(run, unbuilt, error);
  const model = run.plan.builds.find((build) => build.model.name === lastMarked(log))?.model ?? unbuilt;
  if (model !== unbuilt) showModel(run, unbuilt.name, 'cancelled');
  showModel(run, model.name, 'failed');
  const unnamed = unnamedColumn(log);
  if (unnamed) return auditFailed(model, [needsName(unnamed)]);
  const { place, cause, hint } = describeFailure(log, model);
  return new EtlError('step-failed', `${model.name} failed (${place}): ${cause}`, {
    hint: `${hint} See \`emr-etl logs ${model.name}\`. Nothing was published.`,
  });
}

/** The model is not at fault, so its step counts as lost, and another is sent. */
function clusterFailure(run: Execution, { name }: Model, { cause, hint }: SparkError): EtlError | 'lost' {
  const tries =
    run.record.current.attempts.filter((one) => one.state === 'lost' && one.models.includes(name)).length + 1;
  if (tries < MOST_TRIES) {
    const message = `The cluster failed the step for ${name}, so it is tried again: ${cause}\n${hint}`;
    run.runtime.context.emit({ type: 'warning', message });
    return 'lost';
  }
  showModel(run, name, 'failed');
  return new EtlError('step-lost', `The step for ${name} was lost ${tries} times: ${cause}`, {
    hint: `${hint} See \`emr-etl logs ${name}\`. Running again keeps the steps that passed.`,
  });
}
