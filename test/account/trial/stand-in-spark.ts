import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import type { Storage } from '../../../driver/storage/storage';
import { duckRows, quote } from '../../support/duckdb';
import type { StepJob } from '../../support/emr';
import { filesBelow, writeFiles } from '../../support/files';
import { referenceViews } from '../../support/sparkify';

const SOURCE_OF = { catalog: 'song_data', plays: 'log_data' };
const PARTITIONS = { songs: 'year, artist_id', songplays: 'year, month', time: 'year, month' };
const TYPES = { VARCHAR: 'string', INTEGER: 'int', 'TIMESTAMP WITH TIME ZONE': 'timestamp' };

/** Ways for the stand-in to go wrong. */
export interface Flaws {
  /** By table, a select from it that takes its place once there are three days. */
  rows?: Record<string, string>;
  /** It counts these rows of `users`, and does not write them. */
  lostRows?: number;
  readsEveryFile?: boolean;
  catalog?: string;
  leavesNoLog?: boolean;
}

/** Leaves what a step of the packaged pipeline would, with DuckDB's rows. It rewrites every partition. */
export async function standInSpark(scratch: Storage, job: StepJob, flaws: Flaws) {
  const keyOf = (location = '') => location.slice(scratch.location.length + 1);
  const textOf = async (key: string) => (await scratch.read(key))?.text ?? '';
  // A job of Serverless is given the script's statements, which lie beside it.
  const [folder, script] = [posix.dirname(keyOf(job.log)), await textOf(keyOf(job.script).replace(/json$/, 'sql'))];
  const input = {};
  for (const { key } of await scratch.list('input')) input[key] = await textOf(key);
  const lists = (await scratch.list(folder)).filter(({ key }) => key.endsWith('_spark_metadata/0'));
  const listed = (await Promise.all(lists.map(({ key }) => textOf(key)))).join();
  const recordsRead = (source: string) =>
    Object.keys(input)
      .filter((key) => key.startsWith(`input/${source}/`) && (flaws.readsEveryFile || listed.includes(key)))
      .flatMap((key) => input[key].trim().split('\n')).length;
  const isSecondRun = Object.keys(input).filter((key) => key.includes('log_data')).length === 3;

  const local = writeFiles(mkdtempSync(join(tmpdir(), 'emr-etl-test-')), input);
  try {
    for (const [, model = ''] of script.matchAll(/^-- Build and audit (\w+)/gm)) {
      const select = (isSecondRun && flaws.rows?.[model]) || `from ${model}`;
      const lost = model === 'users' ? (flaws.lostRows ?? 0) : 0;
      const facts = SOURCE_OF[model]
        ? await stage(model, recordsRead(SOURCE_OF[model]))
        : await writeTable(model, select, lost);
      await scratch.write(`${folder}/${model}/result/part-0.txt`, facts.map((it) => JSON.stringify(it)).join('\n'));
    }
  } finally {
    rmSync(local, { recursive: true });
  }
  const catalog = `spark.sql.catalogImplementation\t${flaws.catalog ?? 'in-memory'}\n`;
  const log = `${script.includes('set spark.sql.catalogImplementation;') ? catalog : ''}Time taken: 1 second\n`;
  if (!flaws.leavesNoLog) await scratch.write(keyOf(job.log), log);

  // No later stand-in reads a staging model.
  async function stage(model: string, read: number) {
    const partition = model === 'plays' ? 'year=2018/month=12/' : '';
    await scratch.write(`${folder}/${model}/rows/${partition}part-0.parquet`, job.stepId);
    return [
      { audit: { schema: 'struct<year:int,month:int,_file:string>', stored: read, rows: read } },
      { source: { name: SOURCE_OF[model], read, rejected: 0, reread: [] } },
      ...(partition ? [{ partition: { values: ['2018', '12'], rows: read } }, { touched: ['2018', '12'] }] : []),
    ];
  }

  async function writeTable(model: string, select: string, lost: number) {
    const by = PARTITIONS[model];
    const out = join(local, model);
    const target = by ? `${quote(out)} (format parquet, partition_by (${by}))` : quote(join(out, 'data.parquet'));
    if (!by) writeFiles(out, { 'data.parquet': '' });
    const [[columns, groups]] = (await duckRows(`${referenceViews(join(local, 'input'))}
      create table built as ${select}; copy (from built offset ${lost}) to ${target};
      select (select list([column_name, column_type]) from (describe built)),
        (select list({'values': [${by ?? 0}], 'rows': n}) from (
          select ${by ? by.replace(/\w+/g, '$&::text as $&') : 0}, count(*)::int as n from built group by all))`)) as [
      [string[][], { values: string[]; rows: number }[]],
    ];
    for (const path of filesBelow(out))
      await scratch.upload(posix.join(folder, model, 'rows', posix.dirname(path), 'part-0.parquet'), join(out, path));
    const schema = `struct<${columns.map(([name, type = '']) => `${name}:${TYPES[type] ?? type.toLowerCase()}`).join()}>`;
    const rows = groups.reduce((sum, group) => sum + group.rows, 0);
    return [
      { audit: { schema, stored: rows, rows, failedChecks: [0] } },
      ...(by ? groups.flatMap((partition) => [{ partition }, { touched: partition.values }]) : []),
    ];
  }
}
