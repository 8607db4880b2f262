import { escapeCharacter, literal } from '../../common/sql-text.ts';

// Strings as people write them, in a form that every Spark reads alike.

/** A doubled quote is one quote. Spark 3 would see two strings there, and join them. */
export const QUOTED = /'(?:[^'\\]|\\[\s\S]|'')*'|"(?:[^"\\]|\\[\s\S]|"")*"/;
export const RAW = /\b[rR](?:'(?:[^']|'')*'|"(?:[^"]|"")*")/;

/** Spark also takes \b for a backspace and \Z for Ctrl-Z, but whoever writes those means a pattern. */
const ESCAPE = /\\(?:[0nrt\\%_'"]|1[0-7]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|(?=\{\{[^]*?\}\}))|(\\[^])/g;

export function rawString(written: string): string {
  const quote = written.charAt(1);
  return literal(written.slice(2, -1).replaceAll(quote + quote, quote));
}

export function plainString(written: string): string {
  const inner = withEscapedQuotes(written)
    .replaceAll('\r\n', '\n')
    .replace(/\\?([^ -~]|[;$'"])|\\./g, (piece, awkward?: string) =>
      awkward ? escapeCharacter(awkward) : piece === '\\{' ? '{' : piece,
    );
  return `'${inner}'`;
}

/** A sentence, if Spark would drop one of the string's backslashes. */
export function lostBackslash(written: string): string | undefined {
  const lost = [...written.matchAll(ESCAPE)].find((escape) => escape[1])?.[1];
  if (!lost) return undefined;
  const raw = withEscapedQuotes(written).replace(/\\([\\'"])|'/g, (_, kept: string = "'") =>
    kept === "'" ? "''" : kept,
  );
  const offer = /^.{0,200}$/.test(raw) ? `r'${raw}'` : "a raw string, as in r'\\d+'";
  return `Spark would drop the backslash of ${lost.trim()} in this string. To keep it, write ${offer}.`;
}

function withEscapedQuotes(written: string): string {
  const quote = written.charAt(0);
  return written.slice(1, -1).replace(/\\[^]|''|""/g, (piece) => (piece === quote + quote ? `\\${quote}` : piece));
}
