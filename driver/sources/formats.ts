import type { Source } from '../pipeline/pipeline';
import { csvFormat } from './csv/csv-format';
import { jsonFormat } from './json/json-format';
import { parquetFormat } from './parquet/parquet-format';
import type { SourceFormat } from './source-format';
import { tableFormat } from './table/table-format';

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
