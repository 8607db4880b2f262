import type { Source } from '../pipeline/pipeline.ts';
import { csvFormat } from './csv/csv-format.ts';
import { jsonFormat } from './json/json-format.ts';
import { parquetFormat } from './parquet/parquet-format.ts';
import type { SourceFormat } from './source-format.ts';
import { tableFormat } from './table/table-format.ts';

const FORMATS: Readonly<Record<Source['format'], SourceFormat>> = {
  json: jsonFormat,
  csv: csvFormat,
  parquet: parquetFormat,
  iceberg: tableFormat('iceberg'),
  delta: tableFormat('delta'),
  table: tableFormat(),
};

export function formatOf({ format }: Source): SourceFormat {
  return FORMATS[format];
}
