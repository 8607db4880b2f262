import { createWriteStream } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { compareRows } from '../../analysis/compare-rows.ts';
import { Database } from '../../analysis/database.ts';
import { type Row, cellJson } from '../../analysis/result.ts';
import { filesInPlace } from '../../analysis/table-files.ts';
import type { Context } from '../../common/context.ts';
import { hasCode, messageOf } from '../../common/errors.ts';
import { count, formatNumber, quoteRows } from '../../common/format.ts';
import type { Manifest } from '../../lake/manifest.ts';
import type { AnswerRow } from '../../sample/answers.ts';
import type { Storage } from '../../storage/storage.ts';

export interface RowEvidence {
  readonly rows: number;
  readonly files: number;
  /** Tables whose files do not hold what Spark counted. */
  readonly badFiles: readonly string[];
  /** Tables whose rows are not the answers. */
  readonly badRows: readonly string[];
}

/** Reads the published files with DuckDB, from copies that do not stay in the cache of `query`. */
export async function checkRows(
  lake: Storage,
  manifest: Manifest,
  answers: Readonly<Record<string, readonly AnswerRow[]>>,
  { signal }: Context,
): Promise<RowEvidence> {
  const tables = new Map(Object.entries(manifest.tables));
  const files = [...tables.values()].flatMap((table) => table.files);
  const folder = await mkdtemp(join(tmpdir(), 'emr-etl-trial-'));
  let database: Database | undefined;
  try {
    for (const { key } of files) {
      await mkdir(dirname(join(folder, key)), { recursive: true });
      await pipeline(await lake.open(key), createWriteStream(join(folder, key)));
    }
    database = await Database.open(tables, filesInPlace(folder, tables), signal);
    const evidence = { rows: 0, files: files.length, badFiles: [] as string[], badRows: [] as string[] };
    for (const [name, wanted] of Object.entries(answers)) {
      try {
        const result = await database.query(`from "${name}"`);
        const counted = tables.get(name)?.rows ?? 0;
        evidence.rows += result.rowCount;
        if (result.rowCount !== counted)
          evidence.badFiles.push(
            `Spark counted ${count(counted, 'row')} of ${name}, and its files hold ${formatNumber(result.rowCount)}.`,
          );
        const columns = Object.keys(wanted[0] ?? {});
        const rows = wanted.map((row) => Object.values(row));
        const { missing, unexpected } = compareRows(result, { format: 'json', columns, rows });
        if (missing.length + unexpected.length > 0) evidence.badRows.push(describe(name, missing, unexpected));
      } catch (error) {
        if (!hasCode(error, 'lake-changed', 'query-failed')) throw error;
        evidence.badFiles.push(`${name} is damaged: ${messageOf(error)}`);
        evidence.badRows.push(`${name} cannot be read.`);
      }
    }
    return evidence;
  } finally {
    database?.close();
    await rm(folder, { recursive: true, force: true });
  }
}

function describe(table: string, missing: readonly Row[], unexpected: readonly Row[]): string {
  const first = (label: string, rows: readonly Row[]): string[] =>
    rows.slice(0, 1).map((row) => `${label} ${cellJson(row)}`);
  const examples = quoteRows([...first('missing', missing), ...first('unexpected', unexpected)]);
  return `${table} lacks ${count(missing.length, 'row')}, and has ${formatNumber(unexpected.length)} that it should not.${examples}`;
}
