import { REASONS } from '../../pipeline/sources/reasons.ts';
import type { Source } from '../../pipeline/sources/source.ts';

/** How the rows of one file are written. */
export interface Dialect extends Pick<Source, 'quote' | 'escape' | 'comment'> {
  readonly delimiter: string;
  /** The spaces beside a delimiter are no part of a cell. */
  readonly isPadded?: boolean;
}

export interface CsvRow {
  readonly cells: readonly string[];
  readonly start: number;
  /** At the row's line end, or where it stops being CSV. */
  readonly end: number;
  readonly fault?: string;
}

export function quoteOf({ quote = '"' }: Pick<Dialect, 'quote'>): string | undefined {
  return quote === 'none' ? undefined : quote;
}

/**
 * One row of RFC 4180. A quote within an unquoted cell (5" disk) is text, and spaces around a quoted one are nothing. An
 * `escape` before a quote, a delimiter, a line end or itself stands for that character.
 */
export function scanRow(text: string, start: number, dialect: Dialect): CsvRow {
  const { delimiter, escape, isPadded } = dialect;
  const quote = quoteOf(dialect);
  const cells: string[] = [];
  let at = start;
  const endsCell = (place: number): boolean =>
    place >= text.length || text[place] === delimiter || text[place] === '\n' || text[place] === '\r';
  const afterSpaces = (place: number): number => {
    while (text[place] === ' ' && delimiter !== ' ') place++;
    return place;
  };
  const isEscaped = (place: number): boolean =>
    place < text.length && (endsCell(place) || text[place] === quote || text[place] === escape);
  const readCell = (isQuoted: boolean): string => {
    let [cell, from] = ['', at];
    for (; at < text.length; at++) {
      const isEscape = escape
        ? text[at] === escape && isEscaped(at + 1)
        : isQuoted && text[at] === quote && text[at + 1] === quote;
      if (isEscape) [cell, from] = [cell + text.slice(from, at), ++at];
      else if (isQuoted ? text[at] === quote : endsCell(at)) break;
    }
    return cell + text.slice(from, at);
  };

  for (; ; at++) {
    if (quote && text[afterSpaces(at)] === quote) {
      at = afterSpaces(at) + 1;
      const cell = readCell(true);
      if (at >= text.length) return { cells, start, end: text.length, fault: 'a quote is never closed' };
      cells.push(cell);
      at = afterSpaces(at + 1);
      if (!endsCell(at)) return { cells, start, end: at, fault: REASONS.strayQuote };
    } else cells.push(isPadded ? readCell(false).replace(/^ +|(?<! ) +$/g, '') : readCell(false));
    if (text[at] !== delimiter) return { cells, start, end: at };
  }
}

/** The first rows of a text that hold anything. A fault costs only its own line. */
export function firstRows(text: string, dialect: Dialect, most: number): CsvRow[] {
  const rows: CsvRow[] = [];
  const lineEnd = /[\r\n]|$/g;
  for (let at = 0; at < text.length && rows.length < most;) {
    const row = dialect.comment && text.startsWith(dialect.comment, at) ? undefined : scanRow(text, at, dialect);
    if (row && (row.fault ?? row.cells.some((cell) => cell.trim()))) rows.push(row);
    lineEnd.lastIndex = row && !row.fault ? row.end : at;
    at = (lineEnd.exec(text)?.index ?? text.length) + 1;
  }
  return rows;
}
