import { z } from 'zod';
import { INTEGER_BITS } from '../../types/type-tree.ts';
import { literal } from '../../common/sql-text.ts';

const NUMBER = /^[+-]?(?=\.?\d)0*(\d*)(?:\.(\d*?)0*)?$/;
const FLOAT = /^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|\.?nan|[+-]?(\.inf|infinity))$/i;
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?(Z| ?[+-](?:0\d|1[0-7]):[0-5]\d)?)?)?$/;

/** SQL for written text in a type, or undefined if it is no such value. Spark's cast would round it, or give null. */
export function scalarLiteral(text: string, type: string): string | undefined {
  const exact = exactText(text, type);
  return exact === undefined ? undefined : `cast(${literal(exact)} as ${type})`;
}

function exactText(text: string, type: string): string | undefined {
  const [number, whole = '', fraction = ''] = NUMBER.exec(text) ?? [];
  const bits = INTEGER_BITS[type];
  if (bits) {
    const value = BigInt(whole) * (text.startsWith('-') ? -1n : 1n);
    return number && !fraction && BigInt.asIntN(bits, value) === value ? String(value) : undefined;
  }
  const [, precision, scale] = /^decimal\((\d+),(\d+)\)$/.exec(type) ?? [];
  if (precision)
    return number && whole.length <= Number(precision) - Number(scale) && fraction.length <= Number(scale)
      ? text
      : undefined;
  if (type === 'float' || type === 'double')
    return FLOAT.test(text) ? text.replace(/\.(?=nan|inf)/i, '').replace(/nan/i, 'NaN') : undefined;
  if (type === 'boolean') return /^(true|false)$/i.test(text) ? text : undefined;
  return type === 'date' || type.startsWith('timestamp') ? timeText(text, type) : text;
}

function timeText(text: string, type: string): string | undefined {
  const [, day, zone] = TIME.exec(text) ?? [];
  if (!z.iso.date().safeParse(day).success || (type === 'date' && text !== day)) return undefined;
  if (zone) return type === 'timestamp_ntz' ? undefined : text;
  // As in a source, a time with no zone is in UTC. Spark reads a zone only after seconds.
  return type === 'timestamp' ? `${text}${'T00:00:00'.slice(text.length - 'yyyy-mm-dd'.length)}Z` : text;
}
