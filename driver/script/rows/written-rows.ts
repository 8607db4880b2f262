import { unknownName } from '../../common/unknown-name.ts';
import { type ReportedMember, type ReportedType, type TypedName, reportedType } from '../../types/reported-type.ts';
import { isNested, named, sparkType, typeName } from '../../types/type-tree.ts';
import { identifier, identifiers, literal } from '../../common/sql-text.ts';
import { type Written, jsonOf } from '../../pipeline/unit-tests/written-value.ts';
import { scalarLiteral } from './scalar-literal.ts';

const EXAMPLES: Readonly<Record<string, string>> = {
  array: '[1, 2]',
  struct: '{ a: 1 }',
  map: '{ a: 1 }',
  date: '2024-05-31',
  timestamp: '2024-05-31T18:00:00Z',
  timestamp_ntz: '2024-05-31T18:00:00',
  boolean: 'true',
};

type Path = readonly PropertyKey[];

/** Takes a problem, with the position of its row and the keys below that. */
export type Refuse = (path: Path, problem: string) => void;

export interface TestColumn extends TypedName {
  /** A source's time that is a number in its files, and may be written so in a test. */
  readonly epoch?: 'millis' | 'seconds';
}

/** A column or a struct's member. */
type Slot = ReportedMember & Pick<TestColumn, 'epoch'>;

/** A select of a test's rows, in exactly these columns and types. What a row leaves out is null. */
export function selectWritten(rows: readonly Written[], given: readonly TestColumn[], refuse: Refuse): string {
  const columns = given.map((column) => ({ ...column, type: reportedType(column.type) }));
  if (rows.length === 0)
    return `select ${columns.map(({ name, type }) => `${nullOf(type)} as ${identifier(name)}`).join(', ')} limit 0`;
  const tuples = rows.map((row, index) => `(${membersSql(row, columns, 'column', [index], refuse).join(', ')})`);
  return `select * from values ${tuples.join(',\n')} as written (${identifiers(columns.map(({ name }) => name))})`;
}

function membersSql(value: Written, members: readonly Slot[], kind: string, path: Path, refuse: Refuse): string[] {
  const given = new Map<Slot, string>();
  for (const [name, inner] of value?.kind === 'map' ? value.entries : []) {
    const [member, below] = [named(members, name), [...path, name]];
    if (!member)
      refuse(
        below,
        unknownName(
          kind,
          name,
          members.map((one) => one.name),
        ),
      );
    else if (given.has(member)) refuse(below, `${member.name} is given twice.`);
    else given.set(member, epochSql(inner, member) ?? valueSql(inner, member.type, below, refuse));
  }
  return members.map((member) => given.get(member) ?? nullOf(member.type));
}

function epochSql(value: Written, { epoch }: Slot): string | undefined {
  const isNumber =
    value?.kind === 'single' && (epoch === 'millis' ? /^-?\d{1,15}$/ : /^-?\d{1,12}(\.\d{1,6})?$/).test(value.text);
  return epoch && isNumber ? `timestamp_${epoch}(${value.text})` : undefined;
}

function valueSql(value: Written, type: ReportedType, path: Path, refuse: Refuse): string {
  if (!value) return nullOf(type);
  const inner = (item: Written, itemType: ReportedType, step: PropertyKey): string =>
    valueSql(item, itemType, [...path, step], refuse);
  const typed = (maker: string, parts: readonly string[]): string =>
    `cast(${maker}(${parts.join(', ')}) as ${sparkType(type)})`;
  if (type.kind === 'array' && value.kind === 'list')
    return typed(
      'array',
      value.items.map((item, index) => inner(item, type.element, index)),
    );
  if (type.kind === 'struct' && value.kind === 'map')
    return typed('struct', membersSql(value, type.members, 'field', path, refuse));
  if (type.kind === 'map' && value.kind === 'map') {
    const keyOf = (text: string): string => inner({ kind: 'single', text, isText: true }, type.key, text);
    return typed(
      'map',
      [...value.entries].flatMap(([key, item]) => [keyOf(key), inner(item, type.value, key)]),
    );
  }
  const text = value.kind === 'single' ? value.text : jsonOf(value);
  // That is how a source's field of the type json holds a list or a map.
  if (type.kind === 'string') return literal(text);
  const sql = !isNested(type) && value.kind === 'single' ? scalarLiteral(text, sparkType(type)) : undefined;
  if (sql) return sql;
  const example = EXAMPLES[type.kind];
  const name = path.slice(1).map(String).join('.');
  refuse(
    path,
    `${name} has the type ${typeName(type)}, which cannot hold ${jsonOf(value)}.${example ? ` Write it like ${example}.` : ''}`,
  );
  return nullOf(type);
}

function nullOf(type: ReportedType): string {
  return `cast(null as ${sparkType(type)})`;
}
