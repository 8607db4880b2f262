import { format } from 'node:util';
import { count, formatBytes } from '../../common/format.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { REASONS, expectedCells } from '../../pipeline/sources/reasons.ts';
import { KEPT_TEXT, RECORD_SIZE } from '../limits.ts';
import type { CsvHeader } from '../spark-input.ts';
import { type Emit, type Reading, type TextWindow, keptText } from '../text/text-window.ts';
import { type ParsedHeader, SEP_LINE, parseHeader } from './csv-header.ts';
import { type CsvRow, type Dialect, scanRow } from './csv-row.ts';
import { DOUBTFUL_NUMBER, doubtfulColumns, mayEndWithDelimiter, repeatedHeaders } from './csv-rules.ts';

const HEADER_SIZE = 64 * 1024;
const BLANK_LINES = /^[ \r\n]*(?:\n|\r(?=[^\n]))/;
const BLANK_TO_END = /^[ \r\n]*(?:[\r\n]|$)/;
const LINE_END = /[\r\n]/g;

/** CSV libraries stop at a stray quote, or read on through the rows after it. Here it costs only its own line. */
export function* splitCsv(
  window: TextWindow,
  source: Source,
  path: string,
  emit: Emit,
  onColumns: (names: string[]) => void,
): Reading {
  if (!(yield* skipToRow(window, source))) return;
  yield* window.fill(8);
  const statedDelimiter = SEP_LINE.exec(window.peek(8))?.[1];
  if (statedDelimiter) yield* takeLine(window);
  let parsed: ParsedHeader | undefined;
  while (!parsed) {
    if (!(yield* skipToRow(window, source))) return;
    yield* window.fill(HEADER_SIZE);
    parsed = parseHeader(window.peek(HEADER_SIZE), source, path, statedDelimiter);
    if (!parsed) yield* takeLine(window);
  }
  const { header, start, columns } = parsed;
  take(window, start);
  const misread = window.misreadIn(header.line);
  const problem =
    start + header.line.length < HEADER_SIZE
      ? (parsed.problem ?? misread)
      : `the header is longer than ${formatBytes(HEADER_SIZE)}`;
  if (columns && !misread) onColumns(columns);
  if (problem) return emit({ line: window.line, text: keptText(header.line), problem });
  take(window, header.line.length);
  yield* splitRows(window, source, header, emit);
}

function* splitRows(window: TextWindow, source: Source, header: CsvHeader, emit: Emit): Reading {
  const dialect = { ...source, ...header };
  const columns = source.fields.map(({ name }) => header.fields.indexOf(name));
  const [repeats, problemOf] = [repeatedHeaders(header), rowProblems(header, source)];
  while (yield* skipToRow(window, source)) {
    const { line } = window;
    const { cells, end, fault } = yield* nextRow(window, dialect);
    const length = end - window.at;
    const whole = window.peek(Math.min(length, RECORD_SIZE));
    const tooLarge =
      length > RECORD_SIZE ? `the row is larger than the limit of ${formatBytes(RECORD_SIZE)}` : undefined;
    const broken = tooLarge ?? fault ?? swallowsRows(whole, header, source);
    if (broken) {
      const text = keptText(yield* takeLine(window));
      const escapeHint = !source.escape && text.includes('\\"') ? REASONS.escapeHint : undefined;
      emit({ line, text, problem: tooLarge ?? broken + (escapeHint ?? (source.quote ? '' : REASONS.quoteHint)) });
      continue;
    }
    take(window, length);
    // A spreadsheet writes an empty row as delimiters only.
    if (repeats.includes(whole) || !whole.replaceAll(header.delimiter, '').trim()) continue;
    const [text, problem] = [keptText(whole), problemOf(cells)];
    emit(
      problem ? { line, text, problem } : { line, text, values: columns.map((column) => cells[column] || undefined) },
    );
  }
}

function rowProblems(header: CsvHeader, source: Source): (cells: readonly string[]) => string | undefined {
  const width = header.fields.length;
  const [doubtful, pattern] = [doubtfulColumns(header, source), new RegExp(DOUBTFUL_NUMBER)];
  return (cells) => {
    const fits = cells.length === width || (mayEndWithDelimiter(source) && cells.length === width + 1 && !cells[width]);
    if (!fits && !source.ragged)
      return `the row has ${count(cells.length, 'cell')} and ${expectedCells(width, source)}`;
    const number = doubtful.length > 0 && pattern.exec(doubtful.map((column) => cells[column]).join('\n'))?.[1];
    return number ? format(REASONS.doubtfulPoint, number) : undefined;
  };
}

/** Text is seldom written with tabs or pipes, and such files are often written with no quoting at all. */
function swallowsRows(row: string, { delimiter, fields }: CsvHeader, { quote }: Source): string | undefined {
  if (quote ?? (', ;'.includes(delimiter) || fields.length < 2 || !/[\r\n]/.test(row))) return undefined;
  const lines = row.split(/[\r\n]+/);
  if (!lines.every((line) => line.split(delimiter).length === fields.length)) return undefined;
  return `a quote joins ${lines.length} lines that each look like a whole row. If they are one, set quote: '"'`;
}

function* nextRow(window: TextWindow, dialect: Dialect): Reading<CsvRow> {
  for (;;) {
    const row = scanRow(window.text, window.at, dialect);
    if (row.end < window.text.length || window.ended || window.left > RECORD_SIZE) return row;
    yield* window.fill(Math.min(2 * window.left, RECORD_SIZE + 1));
  }
}

/** Passes over blank lines and comments, and says whether a row follows. */
function* skipToRow(window: TextWindow, { comment }: Source): Reading<boolean> {
  while (window.left >= 256 || (yield* window.fill(256))) {
    const ahead = window.peek(256);
    const blank = (ahead.length < 256 ? BLANK_TO_END : BLANK_LINES).exec(ahead)?.[0];
    if (blank) take(window, blank.length);
    else if (comment && ahead.startsWith(comment)) yield* takeLine(window);
    else return true;
  }
  return false;
}

/** Returns the line's start only, since it may be of any length. */
function* takeLine(window: TextWindow): Reading<string> {
  let start = '';
  while (yield* window.fill(1)) {
    LINE_END.lastIndex = window.at;
    const end = LINE_END.exec(window.text)?.index;
    start = (start + window.take((end ?? window.text.length) - window.at).slice(0, KEPT_TEXT)).slice(0, KEPT_TEXT);
    if (end !== undefined) break;
  }
  return start;
}

// Excel for the Mac ends lines with a bare CR, which the window does not count.
function take(window: TextWindow, length: number): string {
  const text = window.take(length);
  if (text.includes('\r')) window.line += text.match(/\r(?!\n)/g)?.length ?? 0;
  return text;
}
