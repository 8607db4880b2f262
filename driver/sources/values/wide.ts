import { literal } from '../../common/sql-text';
import type { Field } from '../../pipeline/sources/source';
import { typeOf } from '../../types/declared-type';
import { type ScalarType, isNested } from '../../types/type-tree';
import { textColumn, valueColumn } from './columns';
import { type ReadField, bind } from './conversion';
import { type ValueSql, readScalar, unlessNull } from './scalars';

// Spark takes far longer to plan a conversion than to carry it out on a few thousand values. So in a wide source, the
// fields that are read alike share one, which goes over an array of their texts.

export const WIDE_FROM_FIELDS = 100;

/** By name, for each of these fields that has a single value. */
export function sharedConversions(fields: readonly Field[], settings: Partial<ReadField>): Map<string, ValueSql> {
  const groups = new Map<string, [Field, ...Field[]]>();
  for (const field of fields) {
    const key = JSON.stringify([field.type, field.format, field.zone]);
    if (!groups.get(key)?.push(field)) groups.set(key, [field]);
  }
  const shared = new Map<string, ValueSql>();
  for (const group of groups.values()) {
    const [first] = group;
    const [type, names] = [typeOf(first), group.map(({ name }) => name)];
    if (isNested(type) || type.kind === 'json') continue;
    readAlike(type, { ...first, ...settings }, names, valueColumn(first.name)).forEach((sql, place) =>
      shared.set(names[place] ?? '', sql),
    );
  }
  return shared;
}

/** For each of these fields. Only the first has a draft, in the column of that name, and it has the problems of all. */
function readAlike(type: ScalarType, field: ReadField, names: readonly string[], column: string): ValueSql[] {
  const { prepare = String, draft, value, problems } = readScalar(type, { ...field, name: '' }, 'text', 'draft');
  const cases = problems.map(
    ({ when, reason }) => `when ${when} then concat(array(${names.map(literal).join(', ')})[place], ${reason})`,
  );
  const read = `named_struct('value', ${value}, 'problem', ${cases.length > 0 ? `case ${cases.join(' ')} end` : 'string(null)'})`;
  const each = bind('text', prepare(unlessNull('raw', field.nullValues)), bind('draft', draft, read));
  const drafts = `transform(array(${names.map(textColumn).join(', ')}), (raw, place) -> ${each})`;
  const problem = `array_min(${column}.problem)`;
  return names.map((_, place) => ({
    draft: place === 0 ? drafts : '',
    value: `${column}[${place}].value`,
    problems: place === 0 ? [{ when: `${problem} is not null`, reason: problem }] : [],
  }));
}
