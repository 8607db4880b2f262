import { groupBy } from '../../common/batches.ts';
import { literal } from '../../common/sql-text.ts';
import type { Field } from '../../pipeline/sources/source.ts';
import { typeOf } from '../../types/declared-type.ts';
import { isNested } from '../../types/type-tree.ts';
import { textColumn, valueColumn } from './columns.ts';
import type { ReadField } from './conversion.ts';
import { readText } from './nested.ts';
import type { ValueSql } from './scalars.ts';

// Spark takes far longer to plan a conversion than to carry it out on a few thousand values. So in a wide source, the
// fields that are read alike share one, which goes over an array of their texts.

export const WIDE_FROM_FIELDS = 100;

/** By name, for each of these fields that has a single value. */
export function sharedConversions(fields: readonly Field[], settings: Partial<ReadField>): Map<string, ValueSql> {
  const groups = groupBy(fields, ({ type, format, zone }) => JSON.stringify([type, format, zone]));
  return new Map([...groups.values()].flatMap((group) => readAlike(group, settings)));
}

/** Only the first field has a draft, and it has the problems of all. */
function readAlike(group: readonly [Field, ...Field[]], settings: Partial<ReadField>): [string, ValueSql][] {
  const [first] = group;
  const [type, names, column] = [typeOf(first), group.map(({ name }) => name), valueColumn(first.name)];
  if (isNested(type) || type.kind === 'json') return [];
  const each = readText(type, { ...first, ...settings, name: '' }, 'raw', (problems) =>
    problems.map(({ when, reason }) => ({
      when,
      reason: `concat(array(${names.map(literal).join(', ')})[place], ${reason})`,
    })),
  );
  const draft = `transform(array(${names.map(textColumn).join(', ')}), (raw, place) -> ${each})`;
  const problem = `array_min(${column}.problem)`;
  const ofFirst = { draft, problems: [{ when: `${problem} is not null`, reason: problem }] };
  return names.map((name, place) => [
    name,
    { ...(place === 0 ? ofFirst : { draft: '', problems: [] }), value: `${column}[${place}].value` },
  ]);
}
