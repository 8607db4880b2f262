import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createContext } from '../../driver/common/context';
import { literal } from '../../driver/common/sql-text';
import { findSpark } from '../../driver/engines/local/install/find-spark';
import { tableJars } from '../../driver/engines/local/table-jars';
import { withRuntimes } from '../../driver/engines/table-runtimes';
import { writersPython } from '../sources/table/writers';
import { duckRows, parquetIn } from '../support/duckdb';
import { type Bench, race, ratio, say } from './race';

const PIPELINE = join(__dirname, 'joins');

/** Twenty joins and aggregations over TPC-H's tables, against Spark alone writing the same results. */
export async function joins({ all, input, lake, rounds, scale, scratch }: Bench) {
  const folder = await input.tpch(scale);
  const [script, bare] = [join(scratch, 'bare.sql'), join(scratch, 'bare')];
  writeFileSync(script, bareScript(PIPELINE, folder, bare));
  const { earlier } = all;
  await race(`${tablesOf(PIPELINE).length} queries over Parquet, scale ${scale}`, rounds, {
    'spark-sql': () => all.sparkSql(script, bare),
    ...(earlier && { earlier: () => earlier(folder, join(scratch, 'other'), '--pipeline', PIPELINE) }),
    ours: () => all.ours(folder, lake, '--pipeline', PIPELINE),
  });
  await checkSameRows(PIPELINE, lake, bare);
}

/** The same over Iceberg tables that pyiceberg has written, which both read with Iceberg's runtime. */
export async function joinsOverIceberg({ all, input, lake, rounds, scale, scratch }: Bench) {
  const [warehouse, pipeline] = [join(scratch, 'warehouse'), join(scratch, 'iceberg-joins')];
  const args = [join(__dirname, 'to_iceberg.py'), await input.tpch(scale), warehouse];
  const tables: Record<string, string> = JSON.parse(execFileSync(await writersPython(), args, { encoding: 'utf8' }));
  cpSync(PIPELINE, pipeline, { recursive: true });
  writeFileSync(
    join(pipeline, 'sources.yml'),
    Object.keys(tables)
      .map((name) => `${name}: { format: iceberg }`)
      .join('\n'),
  );
  const [script, bare] = [join(scratch, 'bare.sql'), join(scratch, 'bare')];
  writeFileSync(script, writesOver('iceberg', tables, pipeline, bare));
  const context = createContext();
  const jars = await tableJars(['iceberg'], await findSpark(context), {}, context);
  const properties = { ...withRuntimes({}, ['iceberg']), 'spark.jars': jars.join() };
  const first = await race(`${tablesOf(pipeline).length} queries over Iceberg, scale ${scale}`, rounds, {
    'spark-sql': () => all.sparkSql(script, bare, properties),
    ours: () => all.ours(warehouse, lake, '--pipeline', pipeline),
  });
  await checkSameRows(pipeline, lake, bare);
  const again = await all.update(warehouse, lake, '--pipeline', pipeline);
  say(
    `  nothing changed: ${JSON.parse(again.stdout).state}, ${ratio(again, first)} × spark-sql, Java ${again.javaMb} MB`,
  );
}

function tablesOf(pipeline: string) {
  return readdirSync(join(pipeline, 'tables')).map((file) => basename(file, '.sql'));
}

/** What a person would write without emr-etl: a view of each file, and a write of each select. */
export function bareScript(pipeline: string, input: string, output: string) {
  const files = readdirSync(input).map((file) => [basename(file, '.parquet'), join(input, file)]);
  return writesOver('parquet', Object.fromEntries(files), pipeline, output);
}

function writesOver(format: string, paths: Record<string, string>, pipeline: string, output: string) {
  const views = Object.entries(paths).map(
    ([name, path]) => `create temporary view ${name} using ${format} options (path ${literal(path)});\n`,
  );
  const writes = tablesOf(pipeline).map((table) => {
    const select = readFileSync(join(pipeline, 'tables', `${table}.sql`), 'utf8').replace(/{{source "(\w+)"}}/g, '$1');
    return `insert overwrite directory ${literal(join(output, table))} using parquet\n${select.trim()};\n`;
  });
  return [...views, ...writes].join('\n');
}

export async function checkSameRows(pipeline: string, lake: string, bare: string) {
  for (const table of tablesOf(pipeline)) {
    const [ours, theirs] = [`from ${parquetIn(lake, table)}`, `from ${parquetIn(bare, table)}`];
    const different = await duckRows(`(${ours} except all ${theirs}) union all (${theirs} except all ${ours}) limit 3`);
    if (different.length > 0) throw new Error(`Wrong rows in ${table}: ${JSON.stringify(different)}`);
    if ((await duckRows(`${ours} limit 1`)).length === 0) throw new Error(`${table} has no rows to compare.`);
  }
}
