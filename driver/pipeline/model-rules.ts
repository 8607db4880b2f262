import type { Model } from './pipeline.ts';

export type RuleKey = 'distinct_on' | 'incremental' | 'changes';

export interface BrokenRule {
  /** The header's key that is at fault, if one is. */
  readonly key?: RuleKey;
  readonly problem: string;
}

/** What is wrong with how a model's header and tags fit the rest of the pipeline. */
export function brokenRules(model: Model, models: ReadonlyMap<string, Model>): BrokenRule[] {
  const broken: BrokenRule[] = model.refs
    .filter((ref) => model.sources.includes(ref))
    .map((ref) => ({ problem: `it reads both a source and a model named "${ref}". Rename the model.` }));
  const twin = models.get(model.name);
  if (twin && twin !== model) broken.push({ problem: `${twin.file} has the same name.` });
  if (model.distinctOn.length > 0 && model.layer !== 'staging')
    broken.push({ key: 'distinct_on', problem: 'distinct_on is for staging models.' });
  const { by, of = [] } = model.incremental ?? {};
  const refuse = (problem: string): number =>
    broken.push({ key: 'incremental', problem: `incremental by ${by} ${problem}.` });
  const inputs = by === 'file' ? model.sources : [...model.sources, ...model.refs];
  for (const one of of.filter((name) => !inputs.includes(name)))
    refuse(`needs the model to read {{${by === 'file' ? 'source' : 'ref'} "${one}"}}`);
  if (by === 'partition' && model.partitionBy.length === 0) refuse('needs a partition_by');
  if (by === 'latest' && model.key.length === 0) refuse('needs a key');
  return [...broken, ...changesProblems(model).map((problem): BrokenRule => ({ key: 'changes', problem }))];
}

function changesProblems({ changes, key, partitionBy, distinctOn }: Model): string[] {
  if (!changes) return [];
  const among = (names: readonly string[], others: readonly string[]): string | undefined =>
    names.find((name) => others.some((other) => other.toLowerCase() === name.toLowerCase()));
  const [needed, ordered] = [among(changes.omit, [...key, ...partitionBy]), among(changes.orderBy, key)];
  return [
    key.length === 0 && 'changes needs a key.',
    distinctOn.length > 0 && 'changes needs no distinct_on, since a change that is repeated counts once.',
    changes.fullDumps &&
      changes.orderBy.length > 1 &&
      'full_dumps needs an order_by of one column, which tells the copies apart.',
    needed && `changes cannot omit ${needed}, which is in key or partition_by.`,
    ordered && `${ordered} is in the key, and so cannot put the changes to one key in order.`,
  ].filter((problem) => typeof problem === 'string');
}
