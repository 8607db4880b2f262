import { identifier } from '../../../common/sql-text.ts';
import { parseType } from '../../../types/declared-type.ts';
import { isPlainName } from '../../../types/stored-type.ts';
import { leavesOf } from '../../../types/type-tree.ts';
import { snakeCase } from '../plain-names.ts';
import { Bare, type Guess, asText, merged, sure } from './guess.ts';
import { type DecimalMark, numberType } from './number-type.ts';
import { timeType } from './time-type.ts';

/** Every type but text reads these as null. */
const NULL_WORD = /^(nan|nat|null|none|<na>)?$/i;
const MAY_MEAN_NULL = /^(n\/?a|#n\/a|-+|\?|\.)$/i;
// Spark takes long to plan the reading of a large nested type.
const DEEPEST = 4;
const MOST_LEAVES = 40;

type JsonObject = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Bare);
}

/** A type that loses nothing of these values, which are parsed JSON or cells. */
export function valueType(all: readonly unknown[], name: string, depth = 0, decimal?: DecimalMark): Guess {
  const values = all.filter((value) => value !== null && value !== undefined);
  if (!values.some((value) => isObject(value) || Array.isArray(value))) return scalarType(values, name, depth, decimal);
  if (depth >= DEEPEST) return asJson('it is nested deeply');
  const guess = values.every(isObject)
    ? objectType(values, name, depth)
    : values.every((value) => Array.isArray(value))
      ? arrayType(values.flat(), name, depth)
      : asJson('its values have several shapes');
  const tree = parseType(guess.type);
  return tree && leavesOf(tree).length <= MOST_LEAVES ? guess : asJson('it has very many members');
}

function asJson(why: string): Guess {
  return { type: 'json', doubts: [`is kept as JSON text: ${why}`] };
}

function arrayType(items: readonly unknown[], name: string, depth: number): Guess {
  if (items.length === 0) return asJson('every array of it in the sample is empty');
  const { type, doubts } = valueType(items, name, depth + 1);
  return { type: `array<${type}>`, doubts };
}

function objectType(objects: readonly JsonObject[], name: string, depth: number): Guess {
  const members = new Map<string, unknown[]>();
  for (const [key, value] of objects.flatMap(Object.entries<unknown>))
    if (!members.get(key)?.push(value)) members.set(key, [value]);
  const keys = [...members.keys()];
  if (keys.length === 0) return asJson('every object of it in the sample is empty');
  const canNameMember = (key: string): boolean => /^[\p{L}_@][\p{L}\p{N}_ .-]*$/u.test(key) && isPlainName(key);
  const areDistinct = new Set(keys.map((key) => key.toLowerCase())).size === keys.length;
  if (keys.length > MOST_LEAVES || !areDistinct || !keys.every(canNameMember)) {
    const { type } = valueType([...members.values()].flat(), name, depth + 1);
    return { type: `map<string,${type}>`, doubts: ['is a map, since its keys do not suit a struct'] };
  }
  const typed = [...members].map(([key, values]) => ({ key, ...valueType(values, key, depth + 1) }));
  return {
    type: `struct<${typed.map(({ key, type }) => `${/^\w+$/.test(key) ? key : identifier(key)}:${type}`).join(',')}>`,
    doubts: typed.flatMap(({ key, doubts }) => doubts.map((doubt) => `has ${key}, which ${doubt}`)),
  };
}

function scalarType(values: readonly unknown[], name: string, depth: number, decimal?: DecimalMark): Guess {
  const written = new Set(values.map((value) => (value instanceof Bare ? value.text : String(value)).trim()));
  const texts = [...written].filter((text) => !NULL_WORD.test(text));
  if (texts.length === 0) return asText('no record of the sample has a value for it');
  const guess = plainType(texts, name, depth, decimal);
  if (!guess) {
    const marks = texts.filter((text) => MAY_MEAN_NULL.test(text));
    const others = texts.filter((text) => !marks.includes(text));
    const without = marks.length > 0 && others.length > 0 ? plainType(others, name, depth, decimal)?.type : undefined;
    return without && without !== 'string'
      ? asText(`it could be a ${without}, with ${marks.join(' and ')} under null_values`)
      : sure('string');
  }
  // Whoever put quotes around every number meant text.
  const isQuoted = values.every((value) => typeof value === 'string');
  return isQuoted && !/^(date|timestamp|string)/.test(guess.type)
    ? asText(`it is in quotes, though it could be a ${guess.type}`)
    : guess;
}

function plainType(texts: readonly string[], name: string, depth: number, decimal?: DecimalMark): Guess | undefined {
  if (texts.every((text) => /^(true|false)$/i.test(text)))
    return merged(texts, (text) => text.toLowerCase()) ?? sure('boolean');
  // A format would hold for every time within the field.
  return numberType(texts, snakeCase(name), decimal) ?? timeType(texts, depth === 0);
}
