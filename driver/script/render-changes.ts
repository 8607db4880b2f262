import { identifier } from '../common/sql-text.ts';
import type { Model } from '../pipeline/pipeline.ts';
import { asJson } from './digest.ts';
import { renderTemplate } from './templates.ts';

/** Starts the error that Spark raises for changes that have no one meaning. Tabs part the fault from its rows. */
export const CHANGES_FAULT = 'The changes fail their audit:';

/** The select that makes a model's rows of its changes, which are the rows of `from`. Undefined for any other model. */
export function renderChanges({ changes, key }: Model, from = 'selected'): string | undefined {
  if (!changes) return undefined;
  const { orderBy, history, omit } = changes;
  const except = (names: readonly string[]): string =>
    `/* columns of selected${names.length > 0 ? ` except ${names.join(', ').toLowerCase()}` : ''} */`;
  const anyNull = (struct: string, names: readonly string[]): string =>
    names.map((name) => `${struct}.${identifier(name)} is null`).join(' or ');
  const tracked = history === true ? except([...omit, ...orderBy]) : history?.map(identifier).join(', ');
  return renderTemplate('changes', {
    ...changes,
    from,
    columns: except(omit),
    tracked: tracked && asJson(`struct(${tracked})`),
    byKey: key.map((name) => `_row.${identifier(name)}`).join(', '),
    nullKey: anyNull('_row', key),
    nullOrder: anyNull('_order', orderBy),
    differs: `${asJson('_next._row')} != ${asJson('_row')}`,
    faults: {
      nullKey: `${CHANGES_FAULT} the key (${key.join(', ')}) is null in a change\t`,
      nullOrder: `${CHANGES_FAULT} the order (${orderBy.join(', ')}) is null in a change\t`,
      tie: `${CHANGES_FAULT} two different changes to one key have the same order (${orderBy.join(', ')})\t`,
    },
  }).trimEnd();
}

/** The columns whose values must be unique. Changes give that by themselves, and a history has a key many times. */
export function uniqueKey({ changes, key }: Model): readonly string[] {
  return changes ? [] : key;
}
