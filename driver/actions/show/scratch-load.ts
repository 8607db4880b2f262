import type { Runtime } from '../../engines/runtime.ts';
import type { SparkSession } from '../../engines/spark-session.ts';
import { runStep } from '../../execute/ask-spark.ts';
import { reasonToRetry, requireKeys } from '../../execute/attempts/accept-output.ts';
import { type LakeState, fileSet, recordsFor } from '../../execute/attempts/jobs.ts';
import { type LoadOutput, readLoadOutput } from '../../execute/attempts/load-output.ts';
import { plannedLoad } from '../../execute/attempts/prepare-attempt.ts';
import type { Model } from '../../pipeline/pipeline.ts';
import type { Twins } from '../../plan/sources/moves.ts';
import { type Load, changeOf } from '../../plan/plan.ts';
import type { LoadJob, StoredLoad } from '../../script/job.ts';
import type { Scale } from '../../script/tuning.ts';
import { prepareInput, prepareSecondTry } from '../../sources/load/prepare-input.ts';

export interface ScratchLoad {
  /** Its stored records, or else how to read it in place. */
  readonly readable: StoredLoad | LoadJob;
  readonly rejected: number;
  readonly twins?: readonly Twins[];
}

interface Place {
  readonly session: SparkSession;
  readonly scale: Scale;
  readonly folder: string;
  readonly lake: LakeState;
  /** A failure is that model's. */
  readonly reader: Model;
}

/** Carries out a load as a run does: a second time, if Spark finds files that the driver must split, or keys in another spelling. */
export async function loadInScratch(
  load: Load,
  place: Place,
  runtime: Runtime,
  first?: LoadOutput,
): Promise<ScratchLoad> {
  const { open, context } = runtime;
  const lake = place.session.storage;
  const folder = `${place.folder}/${first ? 'repaired' : 'first'}`;
  const request = { ...load, lake, folder: `${folder}/${load.name}/split`, remote: place.scale.remote, open, context };
  const input = await (first ? prepareSecondTry(request, first) : prepareInput(request));
  const job = { ...plannedLoad(load, input, place.lake, {}), mayRepair: false };
  if (job.isDone) return { readable: job, rejected: 0 };
  const sources = job.suspects ? [recordsFor(changeOf(place.lake.plan, load.source.name), place.lake)] : [];
  await runStep(place.session, { loads: [job], sources, scale: place.scale }, folder, place.reader);
  const output = await readLoadOutput(lake, `${folder}/${load.name}`);
  if (!output) throw new Error(`${load.name} left no result.`);
  if (!first && reasonToRetry(load, output)) return loadInScratch(load, place, runtime, output);
  await requireKeys(load, output, first, place.lake, runtime);
  const { records, rejected, twins } = output;
  const stored = { name: load.name, records: fileSet(lake.location, records) };
  return { readable: records.length > 0 ? stored : { ...job, isDone: true }, rejected, twins };
}
