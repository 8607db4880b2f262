import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { loadSettings, rollback, run } from '../../driver';
import { packagePath } from '../../driver/common/package-path';
import { tableRows } from '../support/duckdb';
import { filesBelow, temporaryFolders } from '../support/files';
import { COLUMNS, NO_DIFFERENCES, differencesFromReference } from '../support/sparkify';
import { ChangingInput, histories } from './random-changes';

// At length: EMR_ETL_TEST_HISTORIES=20 EMR_ETL_TEST_SEED=7 npx jest incremental-property
const HISTORIES = Number(process.env.EMR_ETL_TEST_HISTORIES ?? 1);
const SEED = Number(process.env.EMR_ETL_TEST_SEED ?? 1);
const RUNS = HISTORIES > 1 ? 6 : 2;

/** In an Iceberg lake, every other publish is rolled back before the next changes, unless that would lose rows. */
export function testRandomHistories(tableFormat: 'parquet' | 'iceberg') {
  const folder = temporaryFolders();
  const isIceberg = tableFormat === 'iceberg';
  const sample = fc.sample(histories(RUNS), { seed: SEED, numRuns: HISTORIES });
  const filesOf = (table: string) =>
    filesBelow(table).map((path) => (isIceberg ? path.replace(/-\d+T\d+Z-\w+/, '') : path));

  test.each(sample.map((history, index) => ({ history, index })))(
    `history $index of seed ${SEED} gives exactly the lake of a full rebuild`,
    async ({ history }) => {
      const cwd = folder();
      cpSync(packagePath('spark-sql'), join(cwd, 'spark-sql'), { recursive: true });
      const input = new ChangingInput(cwd);
      const build = async (options) => {
        const result = await run(await loadSettings({ cwd, ...options }));
        expect(result.error).toBeUndefined();
        return result;
      };
      const options = { input: 'in', output: 'lake', tableFormat, retention: '1s' };
      /** The lake, or a copy of it that is converted back. */
      const asPlain = async () => {
        const output = isIceberg ? folder() : join(cwd, 'lake');
        if (!isIceberg) return output;
        cpSync(join(cwd, 'lake'), output, { recursive: true });
        return (await build({ output, tableFormat: 'parquet' })).output;
      };

      let last = await build(options);
      for (const [index, changes] of history.entries()) {
        for (const change of changes) {
          input.apply(change);
          if (change.kind !== 'edit') continue;
          const file = join(cwd, 'spark-sql/tables', `${change.model}.sql`);
          writeFileSync(
            file,
            readFileSync(file, 'utf8').replace(/(?<=--- \*\/\n)[^]*/, (select) => `select * from (\n${select}\n)`),
          );
        }
        if (isIceberg && index % 2 === 1) {
          await rollback(await loadSettings({ cwd, ...options }), { confirm: () => true }).catch(({ code }) =>
            expect(['input-gone', 'no-earlier-publish']).toContain(code),
          );
        }
        last = await build(options);
        expect({ changes, ...(await differencesFromReference(await asPlain(), join(cwd, 'all'))) }).toEqual({
          changes,
          ...NO_DIFFERENCES,
        });
      }

      const [lake, rebuilt] = [await asPlain(), await build({ input: 'all', output: 'rebuilt' })];
      for (const table of Object.keys(COLUMNS)) {
        expect(await tableRows(lake, table)).toEqual(await tableRows(rebuilt.output, table));
        expect(filesOf(join(lake, table))).toEqual(filesBelow(join(rebuilt.output, table)));
        expect(last.tables[table]?.rows).toBe(rebuilt.tables[table]?.rows);
      }
      expect(filesOf(join(lake, '_emr-etl/staging'))).toEqual(filesBelow(join(rebuilt.output, '_emr-etl/staging')));
    },
  );
}
