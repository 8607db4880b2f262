/** A token of finished SQL. */
export interface Word {
  /** As it is written. */
  readonly text: string;
  /** In lower case. Backticks stay, so that a quoted name is no keyword. */
  readonly lower: string;
  /** What it would name, in lower case. Undefined for text, a number or a sign. */
  readonly name: string | undefined;
  readonly offset: number;
}

const WORD = /\/\*\+.*?\*\/|'(?:[^'\\]|\\.)*'|\d+\.\d*|\|>|(`(?:[^`]|``)*`|[\p{L}\p{N}_]+)|\S/gsu;

/** For SQL that `writeSql` has written, which has no comment and one form of string. Hints are left out. */
export function wordsOf(sql: string): Word[] {
  const words: Word[] = [];
  for (const { 0: text, 1: name, index: offset } of sql.matchAll(WORD)) {
    const lower = text.toLowerCase();
    if (!text.startsWith('/*+')) words.push({ text, lower, name: name && lower.replace(/^`|`$/g, ''), offset });
  }
  return words;
}

/** The names that stand before a bracket, as those of functions do. */
export function callsIn(words: readonly Word[]): Set<string> {
  return new Set(
    words.flatMap(({ name }, at) => (name && words[at + 1]?.text === '(' && words[at - 1]?.text !== '.' ? name : [])),
  );
}
