import { identifier, literal } from '../common/sql-text.ts';
import { type ReportedMember, type ReportedType, reportedType } from './reported-type.ts';
import { INTEGER_BITS, digitsOf, named, sparkType } from './type-tree.ts';

const EXACT_DIGITS: Readonly<Record<string, number>> = { float: 6, double: 15 };

/** Whether every value of the one type has an equal in the other. */
export function canWiden(from: string, to: string): boolean {
  return widen('', reportedType(from), reportedType(to), 0) !== undefined;
}

/** SQL for a column or a member that is wanted, from those that there are, or undefined if that could lose any of it. */
export function widenNamed(
  prefix: string,
  present: readonly ReportedMember[],
  { name, type }: ReportedMember,
  depth = 0,
): string | undefined {
  const old = named(present, name);
  return old ? widen(prefix + identifier(old.name), old.type, type, depth) : `cast(null as ${sparkType(type)})`;
}

function widen(value: string, from: ReportedType, to: ReportedType, depth: number): string | undefined {
  if (sparkType(from) === sparkType(to)) return value;
  const item = `_item${depth}`;
  if (from.kind === 'array' && to.kind === 'array') {
    const element = widen(item, from.element, to.element, depth + 1);
    return element && `transform(${value}, ${item} -> ${element})`;
  }
  if (from.kind === 'map' && to.kind === 'map' && sparkType(from.key) === sparkType(to.key)) {
    const entry = widen(item, from.value, to.value, depth + 1);
    return entry && `transform_values(${value}, (_key${depth}, ${item}) -> ${entry})`;
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const members = to.members.map((member) => widenNamed(`${value}.`, from.members, member, depth));
    if (members.includes(undefined) || from.members.some(({ name }) => !named(to.members, name))) return undefined;
    const pairs = to.members.map(({ name }, index) => `${literal(name)}, ${members[index]}`);
    return `if(${value} is null, null, named_struct(${pairs.join(', ')}))`;
  }
  if (!holdsAll(from, to)) return undefined;
  // By way of its digits, a float's 0.1 stays 0.1.
  return `cast(${from.kind === 'float' ? `string(${value})` : value} as ${sparkType(to)})`;
}

function holdsAll(from: ReportedType, to: ReportedType): boolean {
  const [source, target] = [digitsOf(from), digitsOf(to)];
  if (to.kind === 'string') return source !== undefined || ['boolean', 'date'].includes(from.kind);
  if (from.kind === 'date') return ['timestamp', 'timestamp_ntz'].includes(to.kind);
  if (from.kind === 'float') return to.kind === 'double';
  if (!source) return false;
  if (!target) return source.whole + source.scale <= (EXACT_DIGITS[to.kind] ?? 0);
  // An integer type holds only some of the numbers that have as many digits as its largest.
  const hasRoom = to.kind in INTEGER_BITS ? source.whole < target.whole : source.whole <= target.whole;
  return hasRoom && source.scale <= target.scale;
}
