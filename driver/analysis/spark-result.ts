import { z } from 'zod';
import { type ReportedType, type TypedName, reportedType } from '../types/reported-type.ts';
import { type Cell, ExactNumber, type Result, type ResultColumn, type Row, cellText } from './result.ts';

const KINDS: readonly (readonly [RegExp, ResultColumn['kind']])[] = [
  [/^(array|map|struct)</, 'nested'],
  [/^((tiny|small|big)?int$|decimal)/, 'exact'],
  [/^(float|double)$/, 'float'],
  [/^boolean$/, 'boolean'],
  [/^timestamp/, 'timestamp'],
];

const list = z.array(z.unknown());
const byPosition = z.record(z.string(), z.unknown());

/** From what `printRows` printed, with the same values that `query` gives. */
export function sparkResult(lines: readonly string[], columns: readonly TypedName[], mostRows = Infinity): Result {
  const types = columns.map(({ type }) => reportedType(type));
  const kept = lines.slice(0, mostRows);
  function* rows(): Iterable<Row> {
    for (const line of kept) yield toCells(JSON.parse(line), types);
  }
  return {
    columns: columns.map(({ name, type }) => ({ name, kind: kindOf(type) })),
    rowCount: kept.length,
    truncated: lines.length > kept.length,
    rows,
  };
}

function kindOf(type: string): ResultColumn['kind'] {
  return KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text';
}

function toCells(printed: unknown, types: readonly ReportedType[]): Cell[] {
  const values = byPosition.parse(printed);
  return types.map((type, position) => toCell(values[position], type));
}

function toCell(printed: unknown, type: ReportedType): Cell {
  if (printed === null || printed === undefined) return null;
  switch (type.kind) {
    case 'array':
      return list.parse(printed).map((item) => toCell(item, type.element));
    case 'map': {
      const pairs = list.parse(printed).map((pair) => toCells(pair, [type.key, type.value]));
      const entries = pairs.map(([key = null, value = null]) => [cellText(key), value] as const);
      // Two maps are the same in any order.
      return new Map(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
    }
    case 'struct': {
      const values = byPosition.parse(printed);
      return new Map(type.members.map((member, position) => [member.name, toCell(values[position], member.type)]));
    }
    default:
      return toScalar(z.string().parse(printed), type.kind);
  }
}

function toScalar(text: string, type: string): Cell {
  if (type.startsWith('decimal')) return new ExactNumber(withoutExponent(text));
  if (type === 'binary') return text.replace(/../g, byteText);
  switch (kindOf(type)) {
    case 'exact':
      return Number.isSafeInteger(Number(text)) ? Number(text) : new ExactNumber(text);
    case 'float':
      return Number(text);
    case 'boolean':
      return text === 'true';
    case 'timestamp':
      return text.replace(' ', 'T') + (type === 'timestamp' ? 'Z' : '');
    default:
      return text;
  }
}

// Java writes a small decimal as 1.5E-7.
function withoutExponent(text: string): string {
  const [, sign, first, rest, zeros] = /^(-?)(\d)\.?(\d*)E-(\d+)$/.exec(text) ?? [];
  return zeros ? `${sign}0.${'0'.repeat(Number(zeros) - 1)}${first}${rest}` : text;
}

function byteText(hex: string): string {
  const character = String.fromCharCode(parseInt(hex, 16));
  return /[^ -~]|['"\\]/.test(character) ? `\\x${hex}` : character;
}
