import { escapePattern } from '../../common/sql-text.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { REASONS, expectedCells } from '../../pipeline/sources/reasons.ts';
import type { CsvHeader } from '../spark-input.ts';
import { textColumn } from '../values/columns.ts';
import { quoteOf } from './csv-row.ts';
import { DOUBTFUL_NUMBER, doubtfulColumns, mayEndWithDelimiter, repeatedHeaders } from './csv-rules.ts';

/** For `csv-lines.sql.hbs`: how to read the files that share this header. Its patterns say what `scanRow` does. */
export function csvLines(header: CsvHeader, source: Source): object {
  const [delimiter, quote, escape] = [header.delimiter, quoteOf(source), source.escape].map((one) =>
    escapePattern(one ?? ''),
  );
  const spaces = header.delimiter === ' ' ? '' : ' *+';
  const escapable = `[${delimiter}${quote}${escape}]`;
  const upTo = (ends: string): string =>
    escape ? String.raw`(?:[^${ends}${escape}]++|${escape}${escapable}|${escape}(?!\z))*+` : `[^${ends}]*+`;
  const content = escape ? upTo(`${quote}`) : `(?:[^${quote}]++|${quote}${quote})*+`;
  const quoted = quote ? `${spaces}${quote}${content}${quote}${spaces}` : '(?!)';
  const cell = `(?:${quoted}|${upTo(`${delimiter}${quote}`)})`;
  const notText = [
    quote && String.raw`^${spaces}${quote}|${quote}${spaces}\z`,
    header.isPadded && String.raw`^ ++|(?<! ) ++\z`,
    escape ? `${escape}(${escapable})` : `${quote || '(?!)'}(${quote})`,
  ];
  const marks = [quoteOf(source), source.escape, header.isPadded && ' '].filter(Boolean);
  const width = header.fields.length;
  const cellAt = (column: number): string => (column < 0 ? 'string(null)' : `get(cells, ${column})`);
  return {
    reasons: REASONS,
    headers: repeatedHeaders(header),
    comment: source.comment,
    delimiter: header.delimiter,
    // Java splits quickly only at one character, or one after a backslash.
    splitAt: header.delimiter.replace(/[.$|()[{^?*+\\]/, '\\$&'),
    marks,
    escapeHint: !source.escape,
    quoteHint: !source.quote,
    blank: String.raw`^[\s${delimiter}]*\z`,
    wellFormed: String.raw`^${cell}(?:${delimiter}${cell})*+\z`,
    closedTooSoon: `^(?:${cell}${delimiter})*+${quoted}[^${delimiter}]`,
    nextCell: String.raw`\G(${cell})${delimiter}`,
    notText: notText.filter(Boolean).join('|'),
    rows: !source.ragged && {
      width,
      wider: mayEndWithDelimiter(source) && width + 1,
      expected: ` and ${expectedCells(width, source)}`,
    },
    doubtful: doubtfulColumns(header, source).map(cellAt).join(', '),
    doubtfulNumber: DOUBTFUL_NUMBER,
    texts: source.fields.map(({ name }) => `${cellAt(header.fields.indexOf(name))} as ${textColumn(name)}`),
  };
}
