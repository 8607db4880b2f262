import { publishedModel, publishedSource } from '../../lake/manifest.ts';
import type { Tally } from '../../lake/published-source.ts';
import { type Load, changeOf, readersOf } from '../../plan/plan.ts';
import { hasOtherFiles } from '../../plan/sources/source-change.ts';
import type { LoadOutput } from '../attempts/load-output.ts';
import type { Execution } from '../execution.ts';
import { totalRows } from './audit.ts';

/** What became of the records of each load. */
export function tallies(run: Execution): Record<string, Tally> {
  const entries = run.plan.loads.flatMap((load) => {
    const counts = run.loaded.get(load.name);
    return counts ? [[load.source.name, tallyOf(run, load, counts)] as const] : [];
  });
  return Object.fromEntries(entries);
}

export function rejectedIn(sources: Readonly<Record<string, Tally>> = {}): number {
  return Object.values(sources).reduce((sum, tally) => sum + tally.rejected, 0);
}

/** Only a staging model that treats each record alone, and has read just these, can say what it filtered. */
function tallyOf({ plan, manifest, outputs, proofs }: Execution, load: Load, { read, rejected }: LoadOutput): Tally {
  const handedOn = { read, kept: read - rejected, filtered: 0, duplicate: 0, rejected };
  const change = changeOf(plan, load.source.name);
  const isAll = !hasOtherFiles(change, publishedSource(manifest, change.earlierName));
  for (const build of readersOf(plan.builds, load)) {
    const { model, mode, reach } = build;
    const [output, published] = [outputs.get(model.name), publishedModel(manifest, model)];
    const proof = (proofs.get(model.name) ?? published?.proof)?.find(({ input }) => input === load.source.name);
    const readsJustThese = mode === 'whole' ? isAll && !build.kept : reach?.grown === load.source.name;
    if (model.layer !== 'staging' || !output || !proof || proof.mixes || !readsJustThese) continue;
    const kept = totalRows(build, output, published) - (mode === 'whole' ? 0 : (published?.rows ?? 0));
    const { selected = kept } = output;
    if (!proof.keepsCount) return { ...handedOn, rows: kept };
    return { read, kept, filtered: read - rejected - selected, duplicate: selected - kept, rejected };
  }
  return handedOn;
}
