import { identifier } from '../../common/sql-text.ts';

// The columns that a field passes through on its way from a line to a record.

export function textColumn(field: string): string {
  return identifier(`${field}_text`);
}

export function valueColumn(field: string): string {
  return identifier(`${field}_value`);
}

export function markedColumn(field: string): string {
  return identifier(`${field}_json`);
}
