import { type Member, type OtherType, SIMPLE_KINDS, type ScalarType, type TypeTree, sparkType } from './type-tree.ts';

// Types as Spark reports them and a manifest keeps them, such as `struct<a:int,b:array<string>>`.

export interface TypedName {
  readonly name: string;
  readonly type: string;
}

export type ReportedType = TypeTree<ScalarType | OtherType>;
export type ReportedMember = Member<ScalarType | OtherType>;

export function reportedType(text: string): ReportedType {
  const [, kind, inside = ''] = /^(array|map|struct)<(.*)>$/s.exec(text) ?? [];
  const parts = splitAtCommas(inside);
  const [first = '', second = ''] = parts;
  if (kind === 'array') return { kind, element: reportedType(first) };
  if (kind === 'map') return { kind, key: reportedType(first), value: reportedType(second) };
  if (kind === 'struct') return { kind, members: inside ? parts.map(toMember) : [] };
  const [, precision, scale] = /^decimal\((\d+),(\d+)\)$/.exec(text) ?? [];
  if (precision) return { kind: 'decimal', precision: Number(precision), scale: Number(scale) };
  const simple = SIMPLE_KINDS.find((known) => known === text);
  return simple ? { kind: simple } : { kind: 'other', name: text };
}

export function reportedMembers(columns: readonly TypedName[]): ReportedMember[] {
  return columns.map(({ name, type }) => ({ name, type: reportedType(type) }));
}

/** Spark reports a struct's members unquoted, whatever their names. */
export function typeSql(text: string): string {
  return sparkType(reportedType(text));
}

function toMember(text: string): ReportedMember {
  const [, quoted, plain = '', type = text] = /^(?:`((?:[^`]|``)*)`|([^<]*)):(.*)$/s.exec(text) ?? [];
  return { name: quoted?.replaceAll('``', '`') ?? plain, type: reportedType(type) };
}

function splitAtCommas(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/`[^`]*`|./gs)) {
    depth += Number('<('.includes(token)) - Number('>)'.includes(token));
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}
