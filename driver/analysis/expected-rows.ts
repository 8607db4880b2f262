import { parse as parseCsv } from 'csv-parse/sync';
import { parse as parseJson } from 'lossless-json';
import { messageOf, usageError } from '../common/errors.ts';
import { type Cell, ExactNumber, type Row } from './result.ts';
import { readTextFile } from './text-file.ts';

export interface ExpectedRows {
  /** In CSV every cell is text, so null and the empty string are one. */
  readonly format: 'csv' | 'json';
  /** Undefined for an empty JSON array, which names none. */
  readonly columns: readonly string[] | undefined;
  readonly rows: readonly Row[];
}

export function readExpectedRows(path: string): ExpectedRows {
  const text = readTextFile(path);
  const isJson = /\.json$/i.test(path) || (!/\.[ct]sv$/i.test(path) && /^\s*\[/.test(text));
  try {
    return isJson ? fromJson(text) : fromCsv(text);
  } catch (error) {
    throw usageError(
      'bad-expected-rows',
      `${path} cannot be read as ${isJson ? 'JSON' : 'CSV'}: ${messageOf(error)}`,
      'It should hold what --csv or --json prints: CSV with a line of column names, or an array of objects.',
    );
  }
}

function fromCsv(text: string): ExpectedRows {
  const [heading = ''] = text.replace(/"[^"]*"/g, '').split(/[\r\n]/, 1);
  const delimiter = ['\t', ';', ','].find((candidate) => heading.includes(candidate));
  const [columns, ...rows] = parseCsv(text, {
    // A single column has none, and a spreadsheet may then leave a comma unquoted.
    delimiter: delimiter ?? '\0',
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_quotes: true,
    skip_empty_lines: true,
  });
  if (!columns) throw new Error('it is empty.');
  return { format: 'csv', columns, rows };
}

function fromJson(text: string): ExpectedRows {
  const document = toCell(parseJson(text, null, (digits) => new ExactNumber(digits)));
  if (!Array.isArray(document) || !document.every((row) => row instanceof Map)) {
    throw new Error('it is not an array of objects.');
  }
  const objects = document as ReadonlyMap<string, Cell>[];
  const columns = [...new Set(objects.flatMap((row) => [...row.keys()]))];
  const rows = objects.map((row) => columns.map((name) => row.get(name) ?? null));
  return { format: 'json', columns: rows.length > 0 ? columns : undefined, rows };
}

function toCell(value: unknown): Cell {
  if (Array.isArray(value)) return value.map(toCell);
  if (typeof value !== 'object' || value === null || value instanceof ExactNumber) return value as Cell;
  return new Map(Object.entries(value).map(([key, item]) => [key, toCell(item)]));
}
