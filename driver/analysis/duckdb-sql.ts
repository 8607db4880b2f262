import type { PublishedModel } from '../lake/manifest';
import { NULL_PARTITION } from '../lake/partition-path';

const SAME_WORD = /^(boolean|tinyint|smallint|int|integer|bigint|float|double|date|decimal\(\d+, ?\d+\))$/i;
const OTHER_WORD = new Map([
  ['string', 'varchar'],
  ['binary', 'blob'],
  ['timestamp', 'timestamptz'],
  ['timestamp_ntz', 'timestamp'],
]);

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** DuckDB's name for a Spark type, or undefined if it has none. */
function duckdbType(sparkType: string): string | undefined {
  const type = sparkType.trim().replace(/ not null$/i, '');
  if (SAME_WORD.test(type)) return type;
  if (/^(var)?char\(\d+\)$/i.test(type)) return 'varchar';
  const [, container, inner = ''] = /^(array|map|struct)<(.*)>$/is.exec(type) ?? [];
  if (!container) return OTHER_WORD.get(type.toLowerCase());
  const kind = container.toLowerCase();
  const parts = splitAtCommas(inner).map(kind === 'struct' ? structField : duckdbType);
  if (parts.includes(undefined)) return undefined;
  return kind === 'array' ? `${parts.join()}[]` : `${kind}(${parts.join(', ')})`;
}

function structField(field: string): string | undefined {
  const [, quoted, plain = '', sparkType = ''] = /^\s*(?:`((?:[^`]|``)*)`|([^:]*)):(.*)$/s.exec(field) ?? [];
  const type = duckdbType(sparkType);
  return type && `${identifier(quoted?.replaceAll('``', '`') ?? plain)} ${type}`;
}

function splitAtCommas(text: string): string[] {
  const parts: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of text.matchAll(/`[^`]*`|[<>(),]/g)) {
    if (token === '<' || token === '(') depth++;
    else if (token === '>' || token === ')') depth--;
    else if (token === ',' && depth === 0) {
      parts.push(text.slice(start, index));
      start = index + 1;
    }
  }
  return [...parts, text.slice(start)];
}

/** The table's columns and no rows. */
export function selectNothing(table: PublishedModel, condition = 'false'): string {
  const columns = table.columns.map(
    ({ name, type }) => `cast(null as ${duckdbType(type) ?? 'varchar'}) as ${identifier(name)}`,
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
    const value = level < 0 ? identifier(name) : folderValue(file, partitions.length - level);
    const target = duckdbType(type);
    return `${target ? `cast(${value} as ${target})` : value} as ${identifier(name)}`;
  });
  const options = `hive_partitioning = false, filename = ${literal(file)}`;
  return `select ${columns.join(', ')} from read_parquet(getvariable(${literal(variable)}), ${options})`;
}

// Spark escapes `=` and both slashes within a value.
function folderValue(file: string, foldersUp: number): string {
  const folder = `split_part(replace(${file}, '\\', '/'), '/', ${-1 - foldersUp})`;
  return `url_decode(nullif(split_part(${folder}, '=', 2), ${literal(NULL_PARTITION)}))`;
}

/** DuckDB takes every path for a glob. */
export function escapeGlob(path: string): string {
  return path.replace(/[*?[]/g, '[$&]');
}
