import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { z } from 'zod';
import { EtlError } from '../common/errors.ts';
import { removeFolder } from '../common/local-folders.ts';
import type { SparkSession } from '../engines/spark-session.ts';
import type { Model } from '../pipeline/pipeline.ts';
import type { StepRequest } from '../script/render-step.ts';
import { FolderStorage } from '../storage/folder-storage.ts';
import { explainFailure } from './attempts/explain-failure.ts';
import { checkSchema } from './attempts/model-output.ts';
import { readFailure, readResult, writeStep } from './attempts/step-files.ts';
import { needsName } from './audit/audit.ts';

/** Within the folder that a step is given, where its scripts write. */
export const OUTPUT = 'output';

interface Problem {
  readonly place?: string;
  readonly cause: string;
  /** Left out if the SQL is simply wrong. */
  readonly hint?: string;
  readonly log: string;
}

/** Runs a step on this machine, in a folder of its own. Gives what is wrong, if anything. */
export async function tryStep(
  session: SparkSession,
  request: StepRequest,
  folder: string,
  blamed?: Model,
): Promise<Problem | undefined> {
  const storage = new FolderStorage(folder);
  const step = await writeStep(storage, request, OUTPUT, 'scripts');
  const { ok, log } = await session.run(join(folder, step), request.scale.bytes);
  const models = (request.jobs ?? []).map(({ model }) => model);
  if (!ok) {
    const suspects = { models, audits: request.audits ?? [], otherwise: blamed?.name };
    const { place, cause, hint } = explainFailure(await readFailure(storage, OUTPUT), log, suspects);
    return { place, cause, hint: hint.includes('plan --check') ? undefined : hint, log };
  }
  for (const { name, file } of models) {
    const [unnamed] = needsName((await readResult(storage, `${OUTPUT}/${name}`, checkSchema))?.columns ?? []);
    if (unnamed) return { place: file, cause: `${unnamed}.`, log };
  }
  return undefined;
}

/** The same for a step on behalf of a model, but it throws. */
export async function runStep(
  session: SparkSession,
  request: StepRequest,
  folder: string,
  model: Model,
): Promise<void> {
  const problem = await tryStep(session, request, folder, model);
  if (!problem) return;
  const { place = model.file, cause, hint = `Correct ${model.file}.`, log } = problem;
  throw new EtlError('model-failed', `${model.name.replace(/^_/, '')} failed (${place}): ${cause}`, {
    hint: `${hint} --verbose adds Spark's log.`,
    cause: Object.assign(new Error("Spark's log"), { stack: log }),
  });
}

/** Runs a step that writes nothing, and gives what the model's script reported. */
export async function askSpark<T>(
  session: SparkSession,
  request: StepRequest,
  model: Model,
  schema: z.ZodType<T>,
): Promise<T> {
  const folder = join(session.folder, randomUUID());
  try {
    await runStep(session, request, folder, model);
    const result = await readResult(new FolderStorage(folder), `${OUTPUT}/${model.name}`, schema);
    if (!result) throw new Error(`The script for ${model.name} left no result.`);
    return result;
  } finally {
    await removeFolder(folder);
  }
}
