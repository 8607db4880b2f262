import { literal, patternLiteral } from '../../common/sql-text.ts';
import { bind } from '../values/conversion.ts';

// Spark gives any JSON value as text, but it alters numbers on the way (4.60 becomes 4.6), and the text does not tell
// "1" from 1 or "[]" from []. So each single value is first marked, as a string that Spark leaves alone:
//
//     {"a": 4.60, "b": ["x", null]}   becomes   {"a": "4.60:", "b": [":x", "null:"]}
//
// The functions here take and give SQL. A marked value is the text that Spark gives for a value in marked JSON: an
// object or an array if it starts with { or [, a string if it starts with a colon, and otherwise a bare word or number.

const STRING_BODY = String.raw`(?:[^"\\]++|\\.)*+`;
const UP_TO_NEXT_VALUE = String.raw`\G((?:[\s,:\[\]{}]++|"${STRING_BODY}"\s*+:)*+)`;
// NaN and Infinity are not JSON, but Python writes them.
const BARE = String.raw`(?>-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null|NaN|-?Infinity)(?!\s*:)`;
const VALUE = patternLiteral(`${UP_TO_NEXT_VALUE}(?:"(${STRING_BODY})"|(${BARE}))`);
const MARKED_VALUE = patternLiteral(`${UP_TO_NEXT_VALUE}(?:"([^":]++):"|("):(${STRING_BODY}"))`);

export function mark(json: string): string {
  return `regexp_replace(${json}, ${VALUE}, r'$1"$3:$2"')`;
}

/** For a marked object or array. */
export function unmark(marked: string): string {
  return `regexp_replace(${marked}, ${MARKED_VALUE}, r'$1$2$3$4')`;
}

/** The marked value of a text that may or may not be JSON, or null if it is not exactly one value. */
export function markedValue(text: string): string {
  // from_json ignores whatever follows the first value, so the text goes into an array with a null after it.
  const values = `from_json(concat('[', ${mark(text)}, ',null]'), 'array<string>', map('allowSingleQuotes', 'false'))`;
  return bind('parsed', values, 'if(size(parsed) = 2 and get(parsed, 1) is null, parsed[0], null)');
}

export function isObjectOrArray(marked: string): string {
  return `left(${marked}, 1) in ('{', '[')`;
}

/** A string's content, or a bare value as it was written. Null and NaN give empty text. */
export function plainText(marked: string): string {
  return `regexp_replace(${marked}, r'^(?:(?:null|NaN):\\z|([^:]*):)', r'$1')`;
}

export function jsonText(marked: string): string {
  return `case when ${isObjectOrArray(marked)} then ${unmark(marked)}
      when startswith(${marked}, ':') then regexp_replace(to_json(array(substring(${marked}, 2))), r'^\\[|\\]\\z', '')
      when ${marked} not in ('null:', 'NaN:') then rtrim(':', ${marked}) end`;
}

/** An array of marked values, or null if this is not an array. */
export function itemsOf(marked: string): string {
  return `from_json(if(startswith(${marked}, '['), ${marked}, null), 'array<string>')`;
}

/** A map to marked values, or null if this is not an object. */
export function entriesOf(marked: string): string {
  return `from_json(if(startswith(${marked}, '{'), ${marked}, null), 'map<string,string>')`;
}

/** An object made ready for `member`: its keys from last to first as they are written, and again in lower case. */
export function objectOf(marked: string): string {
  const keys = 'reverse(concat(transform(map_keys(entries), key -> lower(key)), map_keys(entries)))';
  const values = 'reverse(concat(map_values(entries), map_values(entries)))';
  return bind('entries', entriesOf(marked), `named_struct('keys', ${keys}, 'members', ${values})`);
}

/** An array of its keys, each after the `path` to the object, if there is one. */
export function writtenKeys(object: string, path?: string): string {
  const keys = `slice(${object}.keys, 1, greatest(0, int(size(${object}.keys) / 2)))`;
  return path ? `transform(${keys}, key -> concat(${literal(`${path}.`)}, key))` : keys;
}

/** Places to look for a key, the best first: in its own letter case, and then in any. */
export function member(object: string, key: string, isCaseSensitive: boolean): string[] {
  const keys = isCaseSensitive ? writtenKeys(object) : `${object}.keys`;
  return [...new Set(isCaseSensitive ? [key] : [key, key.toLowerCase()])].map(
    (spelling) => `get(${object}.members, int(array_position(${keys}, ${literal(spelling)})) - 1)`,
  );
}

export function firstOf(values: readonly string[]): string {
  return values.length === 1 ? values.join() : `coalesce(${values.join(', ')})`;
}
