import { literal, patternLiteral } from '../../common/sql-text.ts';
import { type ScalarType, isNumber } from '../../types/type-tree.ts';
import type { Conversion, ReadField } from './conversion.ts';
import { epoch, number } from './numbers.ts';
import { date, localTimestamp, timestamp } from './times.ts';

// The rules for a value, which hold for the lines that Spark reads and the records that the driver splits, at any depth.
// Planning these expressions is much of the cost of a small run, so they lean on patterns and stay small.

/** One branch of a case expression. */
export interface Problem {
  readonly when: string;
  readonly reason: string;
}

/** SQL that reads one value in two steps: `draft` is worked out first, and the others use it by its name. */
export interface ValueSql {
  /** What the text is to be replaced with first. */
  readonly prepare?: (text: string) => string;
  readonly draft: string;
  readonly value: string;
  readonly problems: readonly Problem[];
  /** The keys within it, a line each. */
  readonly memberKeys?: string;
}

const STANDS_FOR_NULL = patternLiteral(String.raw`(?i)^\s*(nan|nat|null|none|<na>)?\s*\z`);

/** `field` gives the name in a reject's reason, and the format and zone of times. */
export function readScalar(type: ScalarType, field: ReadField, text: string, draft: string): ValueSql {
  if (type.kind === 'string')
    return { draft: `if(${text} >= '!' or ${text} rlike r'\\S', ${text}, null)`, value: draft, problems: [] };
  const { prepare, convert, refine, expected } = conversionOf(type, field);
  const value = refine?.(draft, text) ?? draft;
  return {
    prepare,
    // A cast that fails is slow, and empty text is common.
    draft: `if(${text} = '', null, ${convert(text)})`,
    value,
    problems: [misfit(field.name, text, value, expected)],
  };
}

/** The problem of a text that gave no value, though it does not stand for null. */
export function misfit(name: string, text: string, value: string, expected: string): Problem {
  return {
    when: `${value} is null and ${text} not rlike ${STANDS_FOR_NULL}`,
    reason: `concat(${literal(`${name} is "`)}, left(${text}, 80), ${literal(`", which is not ${expected}`)})`,
  };
}

/** Null for the texts that a source lists as its null values. */
export function unlessNull(text: string, nullValues: readonly string[] | undefined): string {
  return nullValues ? `if(${text} in (${nullValues.map(literal).join(', ')}), null, ${text})` : text;
}

export function conversionOf(type: ScalarType, field: ReadField): Conversion {
  const { kind } = type;
  if (isNumber(type)) return number(type, field);
  switch (kind) {
    case 'boolean':
      return { convert: (text) => `try_cast(${text} as boolean)`, expected: 'true or false' };
    case 'date':
      return date(field);
    case 'timestamp':
      return timestamp(field);
    case 'timestamp_ntz':
      return localTimestamp(field);
    case 'epoch_millis':
      return epoch('milliseconds', field);
    case 'epoch_seconds':
      return epoch('seconds', field);
    default:
      throw new Error(`A ${kind} is not read from plain text.`);
  }
}
