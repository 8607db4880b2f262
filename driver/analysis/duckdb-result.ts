import {
  DuckDBArrayValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  type DuckDBMaterializedResult,
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValue,
} from '@duckdb/node-api';
import { type Cell, ExactNumber, type Result, type ResultColumn, type Row, cellText } from './result.ts';

const KINDS: readonly (readonly [RegExp, ResultColumn['kind']])[] = [
  [/^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL|BIGNUM)$/, 'exact'],
  [/^(FLOAT|DOUBLE)$/, 'float'],
  [/^BOOLEAN$/, 'boolean'],
  [/^TIMESTAMP/, 'timestamp'],
  [/^(LIST|ARRAY|STRUCT|MAP)$/, 'nested'],
];

export function toResult(result: DuckDBMaterializedResult, mostRows = Infinity): Result {
  const types = result.columnTypes();
  const columns = types.map((type, index) => ({ name: result.columnName(index), kind: kindOf(type) }));
  const rowCount = Math.min(result.rowCount, mostRows);
  function* rows(): Iterable<Row> {
    for (let chunk = 0, left = rowCount; left > 0; chunk++) {
      const values = result.getChunk(chunk).getRows().slice(0, left);
      for (const row of values) yield types.map((type, index) => toCell(row[index] ?? null, type));
      left -= values.length;
    }
  }
  return { columns, rowCount, truncated: result.rowCount > rowCount, rows };
}

function kindOf(type: DuckDBType): ResultColumn['kind'] {
  return KINDS.find(([names]) => names.test(DuckDBTypeId[type.typeId]))?.[1] ?? 'text';
}

function toCell(value: DuckDBValue, type: DuckDBType): Cell {
  if (typeof value === 'bigint') {
    return Number.isSafeInteger(Number(value)) ? Number(value) : new ExactNumber(String(value));
  }
  if (typeof value === 'number' && type.typeId === DuckDBTypeId.FLOAT) return shortestFloat(value);
  if (value === null || typeof value !== 'object') return value;
  if (value instanceof DuckDBDecimalValue) return new ExactNumber(value.toString().replace(/^(-?)\./, '$10.'));
  // Its own toString() would use this machine's zone.
  if (value instanceof DuckDBTimestampTZValue) return isoTime(new DuckDBTimestampValue(value.micros).toString(), 'Z');
  if ((value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) && 'valueType' in type) {
    return value.items.map((item) => toCell(item, type.valueType));
  }
  if (value instanceof DuckDBStructValue && type.typeId === DuckDBTypeId.STRUCT) {
    return new Map(Object.entries(value.entries).map(([key, item]) => [key, toCell(item, type.typeForEntry(key))]));
  }
  if (value instanceof DuckDBMapValue && type.typeId === DuckDBTypeId.MAP) {
    const { keyType, valueType } = type;
    return new Map(
      value.entries.map((entry) => [cellText(toCell(entry.key, keyType)), toCell(entry.value, valueType)]),
    );
  }
  return kindOf(type) === 'timestamp' ? isoTime(value.toString(), '') : value.toString();
}

function isoTime(text: string, zone: string): string {
  return text.replace(/^([\d-]+) ([\d:.]+)$/, `$1T$2${zone}`);
}

// Widened to a double, the float 0.1 would show as 0.10000000149011612.
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 10; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return value;
}
