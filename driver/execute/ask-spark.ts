import { EtlError } from '../common/errors';
import type { SparkSession } from '../engines/spark-session';
import type { Model } from '../pipeline/pipeline';
import { describeFailure, unnamedColumn } from './attempts/spark-error';
import { needsName } from './audit/audit';

/** Runs statements about a model, and gives what they printed. A failure is explained as a run's is. */
export async function askSpark(
  session: SparkSession,
  sql: string,
  model: Model,
  inputBytes?: number,
): Promise<readonly string[]> {
  const { ok, lines, log } = await session.run(sql, inputBytes);
  if (ok) return lines;
  const unnamed = unnamedColumn(log);
  const { place, cause, hint } = describeFailure(log, model);
  const advice = unnamed || hint.includes('plan --check') ? `Correct ${model.file}.` : hint;
  throw new EtlError('model-failed', `${model.name} failed (${place}): ${unnamed ? `${needsName(unnamed)}.` : cause}`, {
    hint: `${advice} --verbose adds Spark's log.`,
    cause: Object.assign(new Error("Spark's log"), { stack: log }),
  });
}
