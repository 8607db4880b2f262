import type { Model } from './pipeline';

export type RuleKey = 'distinct_on' | 'incremental';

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
  const incremental =
    by !== 'partition' && of.length > 1
      ? ['follows one name, not a list']
      : of.flatMap((one) => incrementalProblem(model, one, models) ?? []);
  return [
    ...broken,
    ...incremental.map((problem) => ({ key: 'incremental' as const, problem: `incremental by ${by} ${problem}.` })),
  ];
}

function incrementalProblem(model: Model, of: string, models: ReadonlyMap<string, Model>): string | undefined {
  const by = model.incremental?.by;
  if (by === 'file') {
    if (model.layer !== 'staging') return 'is for staging models';
    if (model.sources.length !== 1 || model.sources[0] !== of)
      return `needs {{source "${of}"}} to be the model's only source`;
    return /\b_file\b|\*/.test(model.sql) ? undefined : 'needs the column _file in the select';
  }
  if (!model.refs.includes(of)) return `needs the model to read {{ref "${of}"}}`;
  if (model.sources.length > 0) return 'is for models that read no source';
  if (model.distinctOn.length > 0) return 'cannot go with distinct_on';
  const followed = models.get(of)?.partitionBy;
  if (followed?.length === 0) return `needs ${of} to have a partition_by`;
  if (by === 'latest') return model.key.length > 0 ? undefined : 'needs a key';
  return !followed || followed.join() === model.partitionBy.join() ? undefined : `needs the same partition_by as ${of}`;
}
