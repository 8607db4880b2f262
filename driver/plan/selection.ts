import { type EtlError, usageError } from '../common/errors.ts';
import { unknownName } from '../common/unknown-name.ts';
import { withAncestors } from '../pipeline/graph.ts';
import type { Model } from '../pipeline/pipeline.ts';
import type { BuildOptions } from './options.ts';

export interface ChosenNames {
  /** What was asked for, less what was excluded. */
  readonly selected: readonly string[];
  /** These are never built. */
  readonly excluded: readonly string[];
}

/** What --select and --exclude stand for, among sorted models. */
export function chooseNames(models: readonly Model[], { select, exclude = [] }: BuildOptions): ChosenNames {
  const asked = select?.flatMap((term) => namesFor('--select', term, models));
  const excluded = exclude.flatMap((term) => namesFor('--exclude', term, models));
  const selected = models
    .map(({ name }) => name)
    .filter((name) => (asked?.includes(name) ?? true) && !excluded.includes(name));
  if (selected.length === 0)
    throw usageError('nothing-selected', '--exclude leaves no model to build.', 'Exclude less, or select more.');
  return { selected, excluded };
}

/** A term is a name or a pattern. A + after it adds all that read those models, and one before it all that they read. */
function namesFor(flag: string, term: string, models: readonly Model[]): string[] {
  const pattern = term.replace(/^\+|\+$/g, '');
  const all = models.map(({ name }) => name);
  const matcher = new RegExp(`^${pattern.replace(/\*+|\W/g, asExpression)}$`);
  const names = all.filter((name) => matcher.test(name));
  if (names.length === 0) throw noMatch(flag, pattern, all);
  return [
    ...(term.startsWith('+') ? withAncestors(models, names).map(({ name }) => name) : []),
    ...(term.endsWith('+') ? withReaders(models, names) : names),
  ];
}

function asExpression(sign: string): string {
  return sign.startsWith('*') ? '.*' : sign === '?' ? '.' : `\\${sign}`;
}

function withReaders(sorted: readonly Model[], names: readonly string[]): string[] {
  const wanted = new Set(names);
  for (const { name, refs } of sorted) if (refs.some((ref) => wanted.has(ref))) wanted.add(name);
  return [...wanted];
}

function noMatch(flag: string, pattern: string, names: readonly string[]): EtlError {
  const kind = /[*?]/.test(pattern) ? 'model that matches' : 'model';
  return usageError(
    'unknown-model',
    `${flag}: ${unknownName(kind, pattern, names)}`,
    `Choose from ${names.join(', ')}.`,
  );
}

/** Reading it as it is would publish tables that disagree with their input or their SQL. */
export function excludedButNeeded(model: Model, reason: string, models: readonly Model[]): EtlError {
  const readers = models.filter(({ refs }) => refs.includes(model.name)).map(({ name }) => name);
  return usageError(
    'excluded-needed',
    `${model.name} is excluded, but it is needed by ${readers.join(', ')} and must be built because ${reason}.`,
    `Let it be built, or leave out all that reads it too, with --exclude ${model.name}+.`,
  );
}
