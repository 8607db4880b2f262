import { identifier } from '../../common/sql-text.ts';
import { QUOTED, RAW, lostBackslash, plainString, rawString } from './strings.ts';

export interface Token {
  /** `value`, `ref` and `source` are what tags are filled with. */
  readonly kind: 'space' | 'word' | 'symbol' | 'string' | 'name' | 'tag' | 'value' | 'ref' | 'source';
  /** Safe to put in a script, unless it is a tag. A ref or a source has its bare name. */
  readonly text: string;
  readonly line: number;
  /** A string, name or comment as it was written, if it holds `{{`. */
  readonly braces?: string;
}

export class TemplateError extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** Words, signs and plain space, which are most of any SQL and stand as they were written. A quote may follow an r. */
const PLAIN = /\w+(?![\w'"])|[ \n\t]+(?!\s)|[,()=<>.*+]/y;

const TOKEN = new RegExp(
  [
    /(\s+)/,
    /(--[^\n]*|\/\*(?!\+))/,
    new RegExp(`(${RAW.source})|(${QUOTED.source})`),
    /(`[^`]*`)/,
    /(\{\{~?!--[\s\S]*?--~?\}\}|\{\{[\s\S]*?\}\}\}?|\{%[\s\S]*?%\}|\{#[\s\S]*?#\})/,
    /(['"`]|\{\{)/,
    /(\w+)|[\s\S]/,
  ]
    .map((part) => part.source)
    .join('|'),
  'y',
);

/**
 * The runner splits a script at its semicolons and obeys some comments, and a model must be able to sway neither. So
 * comments become space and strings are escaped. Tags inside either are only text. No line end is lost.
 * With `quotedNames`, double quotes hold a name.
 */
export function tokenize(text: string, firstLine: number, quotedNames: boolean): Token[] {
  const tokens: Token[] = [];
  let line = firstLine;
  for (let position = 0; position < text.length;) {
    PLAIN.lastIndex = position;
    if (PLAIN.test(text)) {
      const plain = text.slice(position, PLAIN.lastIndex);
      const kind = /^\w/.test(plain) ? 'word' : /^\s/.test(plain) ? 'space' : 'symbol';
      tokens.push({ kind, text: plain, line, braces: undefined });
      if (kind === 'space') line += countLineEnds(plain);
      position += plain.length;
      continue;
    }
    TOKEN.lastIndex = position;
    const [, space, comment, raw, string, name, tag, unclosed, word] = TOKEN.exec(text) ?? [];
    const end = comment === '/*' ? commentEnd(text, position) : TOKEN.lastIndex;
    if (unclosed || end === undefined) throw new TemplateError(`${unclosed ?? comment} is never closed.`, line);
    const written = text.slice(position, end);
    const lineEnds = written.includes('\n') ? written.replace(/[^\n]/g, '') : '';
    const braces = !tag && written.includes('{{') ? written : undefined;
    const add = (kind: Token['kind'], filled: string): number => tokens.push({ kind, text: filled, line, braces });
    if (space) add('space', space === ' ' ? space : space.replace(/[^\n\t]/g, ' '));
    else if (comment) add('space', ` ${lineEnds}`);
    else {
      if (raw) add('string', rawString(raw));
      else if (quotedNames && string?.startsWith('"'))
        add('name', identifier(string.slice(1, -1).replaceAll('""', '"')));
      else if (string) add('string', checkedString(string, line));
      else add(word ? 'word' : name ? 'name' : tag ? 'tag' : 'symbol', written);
      if (lineEnds) tokens.push({ kind: 'space', text: lineEnds, line });
    }
    line += lineEnds.length;
    position = end;
  }
  return tokens;
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

// Spark's comments nest.
function commentEnd(text: string, start: number): number | undefined {
  let depth = 0;
  for (const mark of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return start + mark.index + 2;
  }
  return undefined;
}

function checkedString(written: string, line: number): string {
  const problem = lostBackslash(written);
  if (problem) throw new TemplateError(problem, line);
  return plainString(written);
}
