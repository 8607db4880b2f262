import { type EtlError, usageError } from '../common/errors.ts';
import { count, listSome } from '../common/format.ts';
import { type Column, type PublishedModel, publishedModel } from '../lake/manifest.ts';
import type { Model } from '../pipeline/pipeline.ts';
import { visibleColumns } from '../script/render-inputs.ts';
import { named } from '../types/type-tree.ts';
import { canWiden } from '../types/widen.ts';
import { listedPaths } from './sources/compare-files.ts';
import type { Build } from './plan.ts';
import type { PlanInputs } from './plan-inputs.ts';

// An earlier release kept no records, so the rows that it built from files that are gone are all there is of those.

/** The rows that a model must go on having, whatever its select gives. Throws if it cannot. Pure. */
export function keptRows(model: Model, given: PlanInputs): Build['kept'] {
  const published = publishedModel(given.manifest, model);
  const isDropping = given.gone === 'drop' && given.refresh?.includes(model.name);
  if (isDropping) return undefined;
  if (published) {
    const kept = keptOf(model.name, published, given);
    if (kept && model.changes)
      throw refusal(model.name, kept.gone, 'which are no changes', 'Put changes in a model that reads it, or');
    return kept && withErasure(kept, model, given);
  }
  for (const [name, removed] of given.removed) {
    const kept = keptOf(name, removed, given);
    if (!kept || !model.sources.some((source) => isCalled(kept.source, source, given))) continue;
    throw refusal(
      name,
      kept.gone,
      `and ${model.name} would take its place without them`,
      `Call the model ${name} again, or`,
    );
  }
  return undefined;
}

/** Their files may still have rows that records have since replaced, so any erasure writes them again. */
function withErasure(kept: NonNullable<Build['kept']>, { name }: Model, { erasure }: PlanInputs): Build['kept'] {
  if (!erasure || (erasure.model ?? erasure.source) !== (erasure.model ? name : kept.source)) return kept;
  return { ...kept, erased: erasure.model ? [erasure.values] : [] };
}

function keptOf(name: string, published: PublishedModel, given: PlanInputs): Build['kept'] {
  const { kept, readBefore = {}, columns, partitionBy, files } = published;
  if (kept) {
    const { source, gone } = stillGone(kept.source, kept.gone, given);
    return gone.length > 0 ? { ...kept, source, gone } : undefined;
  }
  for (const [earlierName, read] of Object.entries(readBefore)) {
    const paths = read.map(([path]) => path);
    const { source, gone } = stillGone(earlierName, paths, given);
    if (gone.length === 0) continue;
    if (!named(columns, '_file')) throw refusal(name, gone, 'but not which rows those are', 'Put the files back, or');
    const [missing] = given.surveys.get(name)?.missing ?? [];
    if (missing) throw refusal(name, gone, `and ${missing} is missing or altered`, 'Restore that file, or');
    const isGone = new Set(gone);
    const present = paths.filter((path) => !isGone.has(path));
    return { source, gone, present, columns, partitionBy, files: files.map(({ key, size }) => ({ key, size })) };
  }
  return undefined;
}

function stillGone(name: string, paths: readonly string[], given: PlanInputs): { source: string; gone: string[] } {
  const compared = given.sources.find(({ source }) => isCalled(name, source.name, given));
  if (!compared) return { source: name, gone: [...paths] };
  const { source, listing, change } = compared;
  const settled = new Set([...listedPaths(listing), ...change.removed]);
  return { source: source.name, gone: source.whenGone === 'drop' ? [] : paths.filter((path) => !settled.has(path)) };
}

function isCalled(earlier: string, now: string, { sources }: PlanInputs): boolean {
  return earlier === now || sources.some(({ source, change }) => source.name === now && change.earlierName === earlier);
}

function refusal(model: string, gone: readonly string[], problem: string, remedy: string): EtlError {
  return usageError(
    'input-gone',
    `${model} has rows that an earlier release built from ${count(gone.length, 'file')} no longer in the input (${listSome(gone)}), ${problem}.`,
    `Nothing was changed. ${remedy} go on without those rows with --full-refresh --gone drop.`,
  );
}

/** Throws if the kept rows would lose values in a model that has these columns. */
export function requireKeptColumns(
  model: Model,
  kept: readonly Column[],
  before: readonly Column[],
  columns: readonly Column[],
): void {
  const [stored, published] = [kept, before].map((all) => visibleColumns({ columns: all, hasBookkeeping: true }));
  const losses = (stored ?? []).flatMap(({ name, type }) => {
    const wanted = named(columns, name)?.type ?? type;
    return canWiden(type, wanted) ? [] : `${name} would go from ${type} to ${wanted}`;
  });
  const dropped =
    published?.filter(({ name }) => !named(columns, name) && named(kept, name)).map(({ name }) => name) ?? [];
  const added = columns.filter(({ name }) => !named(before, name) && !named(kept, name)).map(({ name }) => name);
  if (dropped.length > 0 && added.length > 0)
    losses.push(
      `it loses ${dropped.join(', ')} and gains ${added.join(', ')} (if none is renamed, make those changes in two runs)`,
    );
  if (losses.length === 0) return;
  throw usageError(
    'records-not-kept',
    `The rows that an earlier release gave ${model.name} from files that are gone would lose values: ${losses.join('; ')}.`,
    'Nothing was published. Make that change in a model that reads this one. --full-refresh --gone drop goes on without those rows.',
  );
}
