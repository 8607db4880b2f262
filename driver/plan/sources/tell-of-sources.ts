import type { Context } from '../../common/context.ts';
import { count, listSome } from '../../common/format.ts';
import { joinLocation } from '../../common/location.ts';
import type { PublishedSource } from '../../lake/published-source.ts';
import type { Storage } from '../../storage/storage.ts';
import { pathsOf } from './compare-files.ts';
import type { Build } from '../plan.ts';
import type { PlanInputs } from '../plan-inputs.ts';

/** Says what becomes of the records and rows whose files or sources are gone. */
export function tellOfSources(
  { sources }: PlanInputs,
  builds: readonly Build[],
  orphans: readonly [string, PublishedSource][],
  lake: Storage,
  { emit }: Context,
): void {
  const note = (message: string): void => emit({ type: 'note', message });
  for (const { source, change } of sources) {
    const { newlyGone, doubts, earlierName = source.name } = change;
    const files = `${count(newlyGone.length, 'file')} of ${source.name} (${listSome(newlyGone.toSorted())})`;
    if (earlierName !== source.name) note(`${source.name} takes over what the lake has of ${earlierName}.`);
    if (doubts.length > 0)
      note(
        `Gone from the input: ${listSome(pathsOf(doubts).sort())}. The run stops unless new files have the same records.`,
      );
    else if (newlyGone.length > 0) note(`Gone from the input, with the records kept in the lake: ${files}.`);
  }
  for (const { model, kept } of builds) {
    if (kept?.present)
      note(
        `${model.name} keeps its rows from ${count(kept.gone.length, 'file')} no longer in the input (${listSome(kept.gone)}), as an earlier release built them.`,
      );
  }
  for (const [name, { records }] of orphans) {
    if (!records || sources.some(({ change }) => change.earlierName === name)) continue;
    const message = `${name} is no longer in the pipeline. Its records stay in ${joinLocation(lake.location, records.folder)} until you delete that folder.`;
    emit({ type: 'warning', message });
  }
}
