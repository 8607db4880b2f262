import { type Cell, ExactNumber, type Row } from './result.ts';

export type PlainValue = null | boolean | number | string | PlainValue[] | PlainRow;

/** A row for the library. A decimal, or a whole number that a double cannot hold, is its digits as text. */
export interface PlainRow {
  [column: string]: PlainValue;
}

export function plainRows(columns: readonly { readonly name: string }[], rows: Iterable<Row>): PlainRow[] {
  return Array.from(rows, (row) =>
    Object.fromEntries(columns.map(({ name }, position) => [name, plainValue(row[position] ?? null)])),
  );
}

function plainValue(cell: Cell): PlainValue {
  if (cell instanceof ExactNumber) return cell.digits;
  if (typeof cell === 'number' && !Number.isFinite(cell)) return String(cell);
  if (cell === null || typeof cell !== 'object') return cell;
  if ('get' in cell) return Object.fromEntries([...cell].map(([key, value]) => [key, plainValue(value)]));
  return cell.map(plainValue);
}
