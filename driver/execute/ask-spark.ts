import { randomUUID } from 'node:crypto';
import type { z } from 'zod';
import { EtlError } from '../common/errors.ts';
import { joinLocation } from '../common/location.ts';
import type { SparkSession } from '../engines/spark-session.ts';
import type { Model } from '../pipeline/pipeline.ts';
import type { StepRequest } from '../script/render-step.ts';
import { explainFailure } from './attempts/explain-failure.ts';
import { type ModelOutput, checkSchema, readModelOutput } from './attempts/model-output.ts';
import { readFailure, readResult, writeStep } from './attempts/step-files.ts';
import { needsName } from './audit/audit.ts';

interface Problem {
  readonly place?: string;
  readonly cause: string;
  /** Left out if the SQL is simply wrong. */
  readonly hint?: string;
  readonly log: string;
}

/** Runs a step in a fresh folder of the session's storage. Gives what is wrong, if anything. */
export async function tryStep(
  session: SparkSession,
  request: StepRequest,
  folder: string,
  blamed?: Model,
): Promise<Problem | undefined> {
  const { storage } = session;
  // No model's name has a hyphen.
  const step = await writeStep(storage, request, folder, `${folder}/step-scripts`);
  const { ok, log, advice } = await session.run(joinLocation(storage.location, step), request.scale.bytes);
  const models = (request.jobs ?? []).map(({ model }) => model);
  if (!ok) {
    const suspects = { models, audits: request.audits ?? [], otherwise: blamed?.name };
    const { place, cause, hint } = explainFailure(await readFailure(storage, folder), log, suspects, advice);
    return { place, cause, hint: hint.includes('plan --check') ? undefined : hint, log };
  }
  for (const { name, file } of models) {
    const [unnamed] = needsName((await readResult(storage, `${folder}/${name}`, checkSchema))?.columns ?? []);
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

/** Runs a step that builds the model, and gives what it left. */
export async function buildModel(
  session: SparkSession,
  request: StepRequest,
  folder: string,
  model: Model,
): Promise<ModelOutput> {
  await runStep(session, request, folder, model);
  const output = await readModelOutput(session.storage, `${folder}/${model.name}`);
  if (!output) throw new Error(`The script for ${model.name} left no result.`);
  return output;
}

/** Runs a step that writes nothing, and gives what the model's script reported. */
export async function askSpark<T>(
  session: SparkSession,
  request: StepRequest,
  model: Model,
  schema: z.ZodType<T>,
): Promise<T> {
  const folder = randomUUID();
  try {
    await runStep(session, request, folder, model);
    const result = await readResult(session.storage, `${folder}/${model.name}`, schema);
    if (!result) throw new Error(`The script for ${model.name} left no result.`);
    return result;
  } finally {
    await session.storage.removeFolder(folder);
  }
}
