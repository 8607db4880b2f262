import { identifier, inputView } from '../sql-text';
import type { Report } from '../yaml-file';
import { type Piece, placeOf } from './expand';
import { countLineEnds } from './tokens';

export interface WrittenSql {
  /** Safe to put in a script. */
  readonly sql: string;
  /** For each line of `sql`, where it was written, or '' if it is blank. */
  readonly places: readonly string[];
  /** The same for texts that differ only in comments and spacing. */
  readonly canonical: string;
  /** Each name with the place where it first stands. */
  readonly refs: ReadonlyMap<string, string>;
  readonly sources: ReadonlyMap<string, string>;
  /** Refs and sources that it also reads by their bare names. */
  readonly untagged: readonly string[];
  readonly readsClock: boolean;
}

/** Joins an expanded template into one statement, in which no line has pieces of two lines that were written. */
export function writeSql(pieces: readonly Piece[], report: Report): WrittenSql {
  const found = { ref: new Map<string, string>(), source: new Map<string, string>() };
  const places = [''];
  const canonical: string[] = [];
  // Its tokens outside tags, in lower case.
  const words: string[] = [];
  let sql = '';
  let lineStart: Piece | undefined;
  let ended = false;
  let at = -1;
  for (const piece of pieces) {
    at++;
    const { frame, token } = piece;
    const { kind, text, line } = token;
    if (kind === 'space') {
      sql += text;
      for (let ends = countLineEnds(text); ends > 0; ends--) {
        places.push('');
        lineStart = undefined;
      }
      continue;
    }
    if (text === ';') {
      ended = true;
      continue;
    }
    if (ended) {
      report(placeOf(frame, line), 'there is more after a semicolon. A model is one select statement.');
      break;
    }
    const before = pieces[at - 1]?.token;
    if (kind === 'word' && before?.kind === 'word') {
      sql += text;
      canonical.push(canonical.pop() + text);
      words.push(words.pop() + text.toLowerCase());
      continue;
    }
    if (kind === 'name' && /['";\n$]/.test(text))
      report(placeOf(frame, line), `${text} holds a quote, semicolon or $, which spark-sql cannot take in a name.`);
    const isJoined = before?.kind === 'symbol' && kind === 'symbol';
    if (lineStart && !isJoined && (lineStart.frame !== frame || lineStart.token.line !== line)) {
      sql += '\n';
      places.push('');
      lineStart = undefined;
    }
    if (!lineStart) places[places.length - 1] = placeOf(frame, line);
    lineStart ??= piece;
    // What a tag or a macro gives must not make a comment with what stands before it.
    const mark = isJoined ? before.text + text : '';
    if (mark === '--' || (mark === '/*' && pieces[at + 1]?.token.text !== '+')) sql += ' ';
    if (kind === 'ref' || kind === 'source') {
      if (!found[kind].has(text)) found[kind].set(text, placeOf(frame, line));
      // Before a dot, a tag only qualifies a column.
      const next = pieces.slice(at + 1, at + 5).find((one) => one.token.kind !== 'space');
      if (before?.kind === 'word') sql += ' ';
      sql += next?.token.text === '.' ? identifier(text) : inputView(text);
      canonical.push(identifier(text));
    } else {
      sql += text;
      canonical.push(text);
    }
    words.push(kind === 'ref' || kind === 'source' || kind === 'value' ? '' : text.toLowerCase());
  }
  return {
    sql: sql.trimEnd(),
    places: places.slice(0, places.findLastIndex(Boolean) + 1),
    canonical: canonical.join(' '),
    refs: found.ref,
    sources: found.source,
    untagged: [...found.ref.keys(), ...found.source.keys()].filter((input) => isReadByName(input, words)),
    readsClock: MAY_READ_CLOCK.test(sql) && words.some((_, at) => readsClockAt(words, at)),
  };
}

const BEFORE_TABLE = new Set(['from', 'join', 'table', ',']);

function isReadByName(input: string, words: readonly string[]): boolean {
  const quoted = identifier(input);
  return words.some(
    (word, at) => (word === input || word === quoted) && BEFORE_TABLE.has(words[at - 1] ?? '') && words[at + 1] !== '.',
  );
}

/** Few models have any of these, and the others need not be gone through word by word. */
const MAY_READ_CLOCK = /current_|localtimestamp|now|curdate|unix_timestamp|today|yesterday|tomorrow/i;

function readsClockAt(words: readonly string[], at: number): boolean {
  if (!/^(cur|local|now|unix|')/.test(words[at] ?? '')) return false;
  const [before = '', word = '', next, afterNext] = [words[at - 1], ...words.slice(at, at + 3)];
  if (/^(current_(date|time|timestamp)|localtimestamp)$/.test(word)) return before !== '.' && before !== 'as';
  if (/^(now|curdate|unix_timestamp)$/.test(word)) return next === '(' && afterNext === ')';
  // Spark takes these words for dates too.
  const isTime = (type = ''): boolean => /^(to_)?(date|timestamp(_[ln]tz)?)$/.test(type);
  const isTyped = isTime(before) || (before === '(' && isTime(words[at - 2])) || (next === 'as' && isTime(afterNext));
  return isTyped && /^' *(now|today|yesterday|tomorrow)\b/.test(word);
}
