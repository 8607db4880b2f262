import { listSome, quoteRows } from '../../common/format.ts';

// The errors of ANSI mode: a value that has no right result. Without that mode, each gives a null or a wrong number.

export interface AnsiError {
  readonly cause: string;
  readonly hint: string;
  /** The line of its statement, and some of that line, if Spark says them. */
  readonly line?: number;
  readonly excerpt?: string;
  /** Matches the SQL that can have caused it. */
  readonly suspect: RegExp;
}

type Kind = readonly [sign: RegExp, what: string, remedy: string, suspect: RegExp];

const TO_TIME = /\b(to_date|to_(unix_)?timestamp\w*|unix_timestamp)\s*\(/i;
const TIMES = /(?<!(select|distinct|[(,.])\s*)\*/i;

const KINDS: readonly Kind[] = [
  [/REMAINDER_BY_ZERO/, 'a division by zero', 'try_mod', /%|\bp?mod\s*\(/i],
  [/DIVIDED?_BY_ZERO/, 'a division by zero', 'try_divide, or nullif(divisor, 0)', /[/%]|\b(div|p?mod)\b/i],
  [/ARITHMETIC_OVERFLOW.*(try_multiply| \* )/, 'an overflow', 'a wider type such as bigint, or try_multiply', TIMES],
  [/ARITHMETIC_OVERFLOW.*(try_subtract| - )/, 'an overflow', 'a wider type such as bigint, or try_subtract', /-/],
  [/ARITHMETIC_OVERFLOW.*(try_(add|sum)| \+ )/, 'an overflow', 'a wider type, or try_add or try_sum', /\+|\bsum\s*\(/i],
  [/ARITHMETIC_OVERFLOW/, 'an overflow', 'a wider type, or a function such as try_avg', /-|\b(abs|avg|div|b?round)\b/i],
  [/CANNOT_PARSE_TIMESTAMP/, 'text that is no time', 'try_to_timestamp', TO_TIME],
  [/CAST_(INVALID_INPUT|OVERFLOW)|NUMERIC_VALUE_OUT_OF_RANGE/, 'a value that does not fit its type', 'try_cast', /$^/],
  [/INVALID_ARRAY_INDEX/, 'an index outside its array', 'get or try_element_at', /\[|\b(element_at|elt)\s*\(/i],
  [
    /ansi\.enabled"? to "?false"? to bypass/,
    'a value that has no result',
    'a case that leaves it out',
    /\bmake_\w+\s*\(/i,
  ],
];

/** `lines` are what Spark said as it stopped. */
export function findAnsiError(lines: readonly string[]): AnsiError | undefined {
  const at = lines.findIndex((line) => /(^|Exception: )(\[[A-Z_.]+\] |.*ansi\.enabled)/.test(line) && kindOf(line));
  const message = lines[at]?.replace(/^.*?Spark(?!Exception)\w+Exception: /, '') ?? '';
  const [, what, remedy, suspect] = kindOf(message) ?? [];
  if (!suspect) return undefined;
  const line = /^== SQL ?\(line (\d+)/.exec(lines[at + 1] ?? '')?.[1];
  // Spark's first sentence has the value, where it knows one. The rest is advice.
  const said = message.replace(/ (Correct the value|Use |If necessary|You can disable|SQLSTATE).*/, '').slice(0, 500);
  return {
    cause: `it met ${what}.${quoteRows([said])}`,
    hint: `Correct the value, or use ${remedy}. A try_ function gives null for such a value.`,
    excerpt: lines[at + 2]?.replace(/^\.{3}|\.{3}$|;$/g, '').trim(),
    line: line === undefined ? undefined : Number(line),
    suspect: castTo(message) ?? suspect,
  };
}

function kindOf(message: string): Kind | undefined {
  return KINDS.find(([sign]) => sign.test(message));
}

const SPELLINGS: Readonly<Record<string, string>> = {
  int: 'int|integer',
  bigint: 'bigint|long',
  smallint: 'smallint|short',
  tinyint: 'tinyint|byte',
  float: 'float|real',
  decimal: 'decimal|dec|numeric',
};

function castTo(message: string): RegExp | undefined {
  const type = /cannot be (?:cast to "|represented as )([a-z_]+)/i.exec(message)?.[1]?.toLowerCase();
  const names = type && (SPELLINGS[type] ?? type);
  return names ? new RegExp(String.raw`(\bas\s+|::\s*)(${names})\b|\b(to_)?(${names})\s*\(`, 'i') : undefined;
}

/** Spark often gives no line, as for the outermost part of a column. Then each line that can be at fault is named. */
export function suspectPlaces(
  { suspect }: AnsiError,
  lines: readonly (readonly [sql: string, place: string])[],
): string | undefined {
  const found = lines.filter(([sql]) => suspect.test(sql.replace(/'[^']*'|`[^`]*`|\/\*\+|\*\//g, '0')));
  const places = [...new Set(found.map(([, place]) => place))];
  return places.length > 1 ? `one of ${listSome(places, 8)}` : places[0];
}
