import { type EtlError, usageError } from '../../../common/errors';
import { type TypedName, argumentsOf, membersOf } from '../../../script/column-types';

// Spark's files have no field ids, so readers find them by name, through one mapping for all of a table's snapshots.
// A name therefore keeps its id for as long as any snapshot has it, even if its type changes.

export interface Field {
  readonly id: number;
  readonly name: string;
  readonly required: boolean;
  readonly type: Type;
  readonly doc?: string;
}

export type Type =
  | string
  | { readonly type: 'struct'; readonly fields: readonly Field[] }
  | { readonly type: 'list'; readonly 'element-id': number; readonly element: Type; readonly 'element-required': false }
  | {
      readonly type: 'map';
      readonly 'key-id': number;
      readonly key: Type;
      readonly 'value-id': number;
      readonly value: Type;
      readonly 'value-required': false;
    };

export interface MappedField {
  readonly 'field-id': number;
  readonly names: readonly [string];
  readonly fields?: readonly MappedField[];
}

const PRIMITIVES = new Map([
  ...['boolean', 'int', 'float', 'double', 'date', 'string', 'binary'].map((type) => [type, type] as const),
  ['tinyint', 'int'],
  ['smallint', 'int'],
  ['bigint', 'long'],
  ['timestamp', 'timestamptz'],
  ['timestamp_ntz', 'timestamp'],
]);

/** Iceberg's readers fill columns of these names themselves. */
const RESERVED = ['_file', '_pos', '_deleted', '_spec_id', '_partition', '_row_id', '_last_updated_sequence_number'];

export function primitiveOf(sparkType: string): string | undefined {
  if (/^decimal\(\d+,\d+\)$/.test(sparkType)) return sparkType.replace(',', ', ');
  return PRIMITIVES.get(sparkType.replace(/^((var)?char\(\d+\)|string)( collate \S+)?$/, 'string'));
}

/** Throws if Iceberg cannot hold a table with these columns. `subject` is the table, or its file. */
export function requireIcebergColumns(subject: string, columns: readonly TypedName[]): void {
  const problems = columns.flatMap(({ name, type }) => {
    if (RESERVED.includes(name)) return `Iceberg keeps the name ${name} for itself`;
    const lacking = leavesOf(type).find((leaf) => !primitiveOf(leaf));
    return lacking === undefined ? [] : `the column ${name} has the type ${lacking}, which Iceberg lacks`;
  });
  if (problems.length > 0) throw cannotHold(subject, problems);
}

function cannotHold(subject: string, problems: readonly string[]): EtlError {
  return usageError(
    'iceberg-column',
    `${subject}: ${problems.join('; ')}.`,
    'Rename or cast it in the select: an interval can be a bigint or a string. Nothing was published.',
  );
}

function leavesOf(type: string): string[] {
  if (type.startsWith('struct<')) return membersOf(type).flatMap((member) => leavesOf(member.type));
  return /^(array|map)</.test(type) ? argumentsOf(type).flatMap(leavesOf) : [type];
}

/** With the ids that the mapping has, and new ones for the rest. */
export function fieldsOf(columns: readonly TypedName[], mapping: readonly MappedField[], newId: () => number): Field[] {
  return columns.map(({ name, type }) => {
    const known = mapping.find(({ names }) => names[0] === name);
    const id = known?.['field-id'] ?? newId();
    return { id, name, required: false, type: typeOf(type, known?.fields ?? [], newId) };
  });
}

function typeOf(type: string, mapping: readonly MappedField[], newId: () => number): Type {
  if (type.startsWith('struct<')) return { type: 'struct', fields: fieldsOf(membersOf(type), mapping, newId) };
  const names = type.startsWith('map<') ? ['key', 'value'] : type.startsWith('array<') ? ['element'] : [];
  const parts = names.map((name, index) => ({ name, type: argumentsOf(type)[index] ?? '' }));
  const [first, second] = fieldsOf(parts, mapping, newId);
  if (!first) return primitiveOf(type) ?? type;
  if (!second) return { type: 'list', 'element-id': first.id, element: first.type, 'element-required': false };
  const value = { 'value-id': second.id, value: second.type, 'value-required': false } as const;
  return { type: 'map', 'key-id': first.id, key: first.type, ...value };
}

type Part = Pick<Field, 'id' | 'name' | 'type'>;

/** The name mapping of the fields of several schemas. */
export function mappingOf(fields: readonly Part[]): MappedField[] {
  const byName = new Map<string, { id: number; parts: Part[] }>();
  for (const { id, name, type } of fields)
    byName.set(name, { id, parts: [...(byName.get(name)?.parts ?? []), ...partsOf(type)] });
  return [...byName].map(([name, { id, parts }]) => ({
    'field-id': id,
    names: [name],
    ...(parts.length > 0 && { fields: mappingOf(parts) }),
  }));
}

function partsOf(type: Type): readonly Part[] {
  if (typeof type === 'string') return [];
  if (type.type === 'struct') return type.fields;
  if (type.type === 'list') return [{ id: type['element-id'], name: 'element', type: type.element }];
  return [
    { id: type['key-id'], name: 'key', type: type.key },
    { id: type['value-id'], name: 'value', type: type.value },
  ];
}
