import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { duckRows, quote } from '../../support/duckdb';

export const byRegion = (source: string) =>
  `/* ---\npartition_by: [region]\n--- */\nselect region, count(*) as n, sum(amount) as total from {{source "${source}"}} group by 1`;
export const byDay = (source: string) =>
  `/* ---\npartition_by: [day]\n--- */\nselect to_date(at) as day, sum(amount) as total from {{source "${source}"}} group by 1`;
export const copyOf = (source: string) => `select * from {{source "${source}"}}`;

export const manifestOf = (cwd: string) => JSON.parse(readFileSync(join(cwd, 'output/_emr-etl/manifest.json'), 'utf8'));

/** As DuckDB reads the files, each row as one text. */
export async function rowsOf(cwd: string, table: string, columns = '*') {
  const paths = manifestOf(cwd).tables[table].files.map(({ key }) => quote(join(cwd, 'output', key)));
  if (paths.length === 0) return [];
  const files = `read_parquet([${paths.join()}], hive_partitioning = true, hive_types_autocast = false)`;
  const rows = await duckRows(`select columns(*)::varchar from (select ${columns} from ${files})`);
  return rows
    .map((row) => row.map((cell) => (cell === '__HIVE_DEFAULT_PARTITION__' ? 'null' : String(cell))).join(' '))
    .sort();
}

/** By model, how a plan would build it. */
export const modesOf = ({ models }) =>
  Object.fromEntries(Object.entries<{ mode?: string }>(models).map(([name, { mode }]) => [name, mode ?? 'keep']));
