import type { StepState } from '../../engines/step-runner.ts';
import { publishedModel } from '../../lake/manifest.ts';
import { resultFile } from '../../script/step.ts';
import type { Attempt } from '../../state/run-record.ts';
import { brokenRules, totalRows } from '../audit/audit.ts';
import { type Execution, showModel } from '../execution.ts';
import { readModelResult } from './model-output.ts';

/** Shows how far a step has got, by the result that each script leaves as it ends. */
export async function showProgress(run: Execution, attempt: Attempt, state: StepState): Promise<void> {
  const { models, folder } = attempt;
  if (state === 'pending') return models.forEach((name) => showModel(run, name, 'queued'));
  const isWatched = state === 'running' && models.length > 1;
  const ended = new Set((isWatched ? (await run.lake.children(folder)).files : []).map(({ key }) => key));
  const isBuilt = (name: string): boolean => !models.includes(name) || run.shown.get(name) === 'built';
  for (const build of run.plan.builds) {
    const { name, refs } = build.model;
    if (isBuilt(name) || !refs.every(isBuilt) || (state !== 'running' && models.length === 1)) continue;
    showModel(run, name, 'running');
    const result = ended.has(resultFile(`${folder}/${name}`)) && (await readModelResult(run.lake, `${folder}/${name}`));
    if (result && brokenRules(build.model, result).length === 0)
      showModel(run, name, 'built', totalRows(build, result, publishedModel(run.manifest, build.model)));
  }
}
