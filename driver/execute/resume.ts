import { isFolder } from '../common/location.ts';
import { WORK, startOfRun, topFolder } from '../lake/layout.ts';
import { type RunRecord, activeAttempts } from '../state/run-record.ts';
import { acceptLoad, acceptOutput, fileCount, hasInputs, settleMoves } from './attempts/accept-output.ts';
import { dueCarries } from './attempts/carries.ts';
import { finishAttempt } from './attempts/finish-attempt.ts';
import { type LoadOutput, readLoadOutput } from './attempts/load-output.ts';
import { type ModelOutput, readModelOutput } from './attempts/model-output.ts';
import { type Execution, showModel } from './execution.ts';
import { findUnaffected } from './unaffected-builds.ts';

/** Takes up the outputs that are still whole and still follow from their inputs, and ends the steps that are of no use. */
export async function resume(run: Execution): Promise<void> {
  const { plan, record, lake } = run;
  for (const { name } of plan.unchanged) showModel(run, name, 'unchanged');
  const built: RunRecord['built'] = {};
  const recorded = new Map(Object.entries(record.current.built));
  const ifWhole = async <T extends LoadOutput | ModelOutput>(
    name: string,
    read: (storage: typeof lake, folder: string) => Promise<T | undefined>,
  ): Promise<T | undefined> => {
    const earlier = recorded.get(name);
    const output = earlier && !mayBeTorn(run, earlier.folder) ? await read(lake, earlier.folder) : undefined;
    return output && fileCount(output) === earlier?.files ? output : undefined;
  };
  for (const load of plan.loads) {
    const output = await ifWhole(load.name, readLoadOutput);
    if (output) built[load.name] = acceptLoad(run, load, output);
  }
  settleMoves(run);
  for (const carry of dueCarries(run).filter(
    ({ name, fingerprint }) => recorded.get(name)?.fingerprint === fingerprint,
  )) {
    const output = await ifWhole(carry.name, readLoadOutput);
    if (output) built[carry.name] = acceptLoad(run, carry, output);
  }
  for (const build of run.plan.builds) {
    const { name } = build.model;
    findUnaffected(run);
    if (run.unaffected.has(name)) continue;
    const output = hasInputs(run, build) && (await ifWhole(name, readModelOutput));
    if (output) built[name] = acceptOutput(run, build, output);
    else showModel(run, name, 'waiting');
  }
  if (Object.keys(built).length < recorded.size) await record.save({ built, findings: undefined });

  // A step on this machine does not outlive its driver to any purpose: whatever it still writes goes to a folder of its own.
  const useless = run.engine.remote ? [] : activeAttempts(record.current);
  if (useless.length > 0) await run.runner.cancel(useless);
  for (const attempt of useless) {
    const trusted = mayBeTorn(run, attempt.folder) ? { ...attempt, loads: [], models: [] } : attempt;
    const problem = await finishAttempt(run, trusted, 'lost');
    if (problem) throw problem;
  }
}

/** Spark's files are flushed only as they are published, so those from before a power cut may have lost their bytes. */
function mayBeTorn({ lake, runtime }: Execution, folder: string): boolean {
  return isFolder(lake.location) && startOfRun(topFolder(folder.slice(WORK.length + 1))) < runtime.host.bootedAt;
}
