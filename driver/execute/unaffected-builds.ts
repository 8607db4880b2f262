import { publishedModel } from '../lake/manifest.ts';
import type { Build } from '../plan/plan.ts';
import { activeAttempts } from '../state/run-record.ts';
import { type Execution, dueBuilds, showModel } from './execution.ts';
import { hasSameRows } from './row-changes.ts';

/** Notes each build that has lost its reason, since what it reads came out with the same rows. */
export function findUnaffected(run: Execution): void {
  const { outputs, manifest, record } = run;
  const started = new Set([
    ...Object.keys(record.current.built),
    ...activeAttempts(record.current).flatMap(({ models }) => models),
  ]);
  const staysSame = (build: Build): boolean => {
    const output = outputs.get(build.model.name);
    return output !== undefined && hasSameRows(build, output, publishedModel(manifest, build.model));
  };
  for (const { model, onlyForRefs } of dueBuilds(run)) {
    if (!onlyForRefs || started.has(model.name)) continue;
    const refs = dueBuilds(run).filter((other) => model.refs.includes(other.model.name));
    if (!refs.every((ref) => outputs.has(ref.model.name)) || !refs.every(staysSame)) continue;
    run.unaffected.add(model.name);
    showModel(run, model.name, 'unchanged');
  }
}
