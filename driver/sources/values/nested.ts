import { literal } from '../../common/sql-text.ts';
import { REASONS } from '../../pipeline/sources/reasons.ts';
import { type NestedType, type ScalarType, type TypeTree, isNested } from '../../types/type-tree.ts';
import {
  entriesOf,
  firstOf,
  isObjectOrArray,
  itemsOf,
  jsonText,
  member,
  objectOf,
  plainText,
  unmark,
  writtenKeys,
} from '../json/marked.ts';
import { type ReadField, bind } from './conversion.ts';
import { type Problem, misfit, readScalar, unlessNull } from './scalars.ts';

/** A place within a field. */
interface Place {
  /** With the place's own name, such as `items[].sku`. */
  readonly field: ReadField;
  readonly caseSensitive: ReadonlySet<string>;
  /** Keeps the names of variables apart. */
  readonly depth: number;
}

export function holdsNested(name: string, marked: string): Problem {
  const shape = `if(startswith(${marked}, '{'), 'an object', 'an array')`;
  return {
    when: isObjectOrArray(marked),
    reason: `format_string(${literal(REASONS.holdsNested)}, ${literal(name)}, ${shape})`,
  };
}

/** SQL for a struct of a `value`, a `problem` and the `keys` of the structs in it, from the name of a marked value. */
export function readMarked(type: TypeTree, marked: string, place: Place): string {
  if (type.kind === 'json') return result(jsonText(marked), []);
  if (isNested(type)) return readNested(type, marked, place);
  return readText(type, place.field, plainText(marked), (own) => [holdsNested(place.field.name, marked), ...own]);
}

/** The same struct from a text, within one expression. */
export function readText(
  type: ScalarType,
  field: ReadField,
  text: string,
  problemsFrom: (own: readonly Problem[]) => Problem[],
): string {
  const { prepare = String, draft, value, problems } = readScalar(type, field, 'text', 'draft');
  const body = bind('draft', draft, result(value, problemsFrom(problems)));
  return bind('text', prepare(unlessNull(text, field.nullValues)), body);
}

function readNested(type: NestedType, marked: string, place: Place): string {
  const { field, caseSensitive, depth } = place;
  const [item, parts] = [`item${depth}`, `parts${depth}`];
  const below = (step: string): Place => ({ ...place, field: { ...field, name: field.name + step }, depth: depth + 1 });
  const text = `if(${isObjectOrArray(marked)}, ${unmark(marked)}, ${unlessNull(plainText(marked), field.nullValues)})`;
  const otherShape = misfit(field.name, text, parts, type.kind === 'array' ? 'an array' : 'an object');

  if (type.kind === 'array') {
    const items = `transform(${itemsOf(marked)}, ${item} -> ${readMarked(type.element, item, below('[]'))})`;
    const keys = lines([`array_distinct(${parts}.keys)`]);
    return bind(parts, items, result(`${parts}.value`, [otherShape], `array_min(${parts}.problem)`, keys));
  }
  if (type.kind === 'map') {
    const entries = `transform_values(${entriesOf(marked)}, (key, ${item}) -> ${readMarked(type.value, item, below('[]'))})`;
    const keyTwice = {
      when: `size(array_distinct(map_keys(${parts}))) < size(${parts})`,
      reason: literal(`${field.name} has a key twice`),
    };
    const value = `transform_values(${parts}, (key, part) -> part.value)`;
    return bind(parts, entries, result(value, [otherShape, keyTwice], `array_min(map_values(${parts}).problem)`));
  }
  const object = `object_${depth}`;
  const path = field.name.replaceAll('[]', '');
  const isCaseSensitive = (name: string): boolean => caseSensitive.has(`${path}.${name}`.toLowerCase());
  const members = type.members.map(
    ({ name, type }, index) =>
      `'m${index}', ${bind(item, firstOf(member(object, name, isCaseSensitive(name))), readMarked(type, item, below(`.${name}`)))}`,
  );
  const values = type.members.map(({ name }, index) => `${literal(name)}, ${parts}.m${index}.value`);
  return bind(
    parts,
    bind(
      object,
      objectOf(marked),
      `if(${object}.keys is null, null, named_struct(${members.join(', ')}, 'keys', ${writtenKeys(object, path)}))`,
    ),
    result(
      `if(${parts} is null, null, named_struct(${values.join(', ')}))`,
      [otherShape],
      firstOf(type.members.map((_, index) => `${parts}.m${index}.problem`)),
      lines([`${parts}.keys`, ...type.members.map((_, index) => `${parts}.m${index}.keys`)]),
    ),
  );
}

function lines(texts: readonly string[]): string {
  return `concat_ws('\\n', ${texts.join(', ')})`;
}

function result(
  value: string,
  problems: readonly Problem[],
  otherwise = 'string(null)',
  keys = 'string(null)',
): string {
  const branches = problems.map(({ when, reason }) => `when ${when} then ${reason}`).join(' ');
  return `named_struct('value', ${value}, 'problem', ${branches ? `case ${branches} else ${otherwise} end` : otherwise}, 'keys', ${keys})`;
}
