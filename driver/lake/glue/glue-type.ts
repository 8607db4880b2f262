import type { ReportedMember, ReportedType } from '../../types/reported-type.ts';
import { isNested, partsOf, sparkType } from '../../types/type-tree.ts';

// Glue has Hive's types. A reader that cannot parse the type of one column cannot open the table.

const MEMBER_NAME = /^[\p{L}\p{Nd}_.]+$/u;

/**
 * Spark's type without the members that Hive's types cannot name, or undefined if nothing is left. Readers find members by
 * name, so they still get the others.
 */
export function glueType(type: ReportedType): string | undefined {
  if (!isNested(type)) return storedType(sparkType(type));
  if (type.kind === 'struct') {
    const members = type.members.flatMap((member) => {
      const inner = MEMBER_NAME.test(member.name) && glueType(member.type);
      return inner ? `${member.name}:${inner}` : [];
    });
    return members.length > 0 ? `struct<${members.join()}>` : undefined;
  }
  // With a part of them gone, two keys could be one.
  if (type.kind === 'map' && unnameable({ name: '', type: type.key }).length > 0) return undefined;
  const parts = partsOf(type).map((part) => glueType(part.type));
  return parts.includes(undefined) ? undefined : `${type.kind}<${parts.join()}>`;
}

/** The paths of the members whose names Hive's types cannot hold. */
export function unnameable({ name, type }: ReportedMember): string[] {
  return partsOf(type).flatMap((part) => {
    const path = type.kind === 'struct' ? `${name}.${part.name}` : name;
    return MEMBER_NAME.test(part.name) ? unnameable({ name: path, type: part.type }) : path;
  });
}

// Hive has no intervals and no collations, so it is told what the files hold.
function storedType(type: string): string {
  if (type.startsWith('interval')) return /year|month/.test(type) ? 'int' : 'bigint';
  return type === 'timestamp_ntz' ? 'timestamp' : type.replace(/ collate \S+$/, '');
}
