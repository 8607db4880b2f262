import type { PublishedModel } from '../lake/manifest.ts';
import { NULL_FOLDER_VALUE } from '../common/folder-values.ts';
import { reportedType } from '../types/reported-type.ts';
import { duckdbType, identifier } from './duckdb-types.ts';

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** The table's columns and no rows. */
export function selectNothing(table: PublishedModel, condition = 'false'): string {
  const columns = table.columns.map(
    ({ name, type }) => `cast(null as ${duckdbType(reportedType(type))?.name ?? 'varchar'}) as ${identifier(name)}`,
  );
  return `select ${columns.join(', ')} where ${condition}`;
}

/**
 * The table's rows, from the files that a DuckDB variable lists.
 * DuckDB's own Hive reading would take `k=v` folders above the lake for columns, and the text NULL for a null, so the
 * values are cut from the file's name here. DuckDB still skips the files that a filter on them rules out.
 */
export function selectFromFiles(table: PublishedModel, variable: string): string {
  const file = table.columns.some(({ name }) => name.toLowerCase() === 'filename') ? '_emr_etl_file' : 'filename';
  const partitions = table.partitionBy.map((name) => name.toLowerCase());
  const columns = table.columns.map(({ name, type }) => {
    const level = partitions.indexOf(name.toLowerCase());
    const stored = level < 0 ? identifier(name) : folderValue(file, partitions.length - level);
    const target = duckdbType(reportedType(type));
    const value = (level < 0 ? target?.restore : target?.parse)?.(stored) ?? stored;
    return `${target ? `cast(${value} as ${target.name})` : value} as ${identifier(name)}`;
  });
  const options = `hive_partitioning = false, filename = ${literal(file)}`;
  return `select ${columns.join(', ')} from read_parquet(getvariable(${literal(variable)}), ${options})`;
}

// Spark escapes `=` and both slashes within a value.
function folderValue(file: string, foldersUp: number): string {
  const folder = `split_part(replace(${file}, '\\', '/'), '/', ${-1 - foldersUp})`;
  return `url_decode(nullif(split_part(${folder}, '=', 2), ${literal(NULL_FOLDER_VALUE)}))`;
}

/** DuckDB takes every path for a glob. */
export function escapeGlob(path: string): string {
  return path.replace(/[*?[]/g, '[$&]');
}
