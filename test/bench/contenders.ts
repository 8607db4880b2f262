import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { createContext } from '../../driver/common/context';
import { fastFileSystemJars } from '../../driver/engines/local/class-path';
import { findSpark } from '../../driver/engines/local/install/find-spark';
import { CLI } from '../support/cli';
import { quote } from '../support/duckdb';
import { NO_DIFFERENCES, differencesFromReference, referenceViews } from '../support/sparkify';
import { measure } from './measure';

const PARTITIONS = { songplays: 'year, month', users: '', songs: 'year, artist_id', artists: '', time: 'year, month' };

/** Each builds its tables in an empty folder, as a process of its own: the five of Sparkify, unless told otherwise. */
export async function contenders(scratch: string, earlier?: string) {
  const context = createContext();
  const spark = await findSpark(context);
  const jars = await fastFileSystemJars(spark, {}, context);
  if (jars.length === 0)
    throw new Error('The faster file system could not be fetched, so the comparison would not be fair.');
  const fastFileSystem = [
    ...['--driver-class-path', jars.join(delimiter)],
    ...['--conf', 'spark.hadoop.fs.file.impl=com.globalmentor.apache.hadoop.fs.BareLocalFileSystem'],
  ];
  const env = { SPARK_HOME: spark.home, JAVA_HOME: spark.javaHome };
  const emptied = (output: string) => {
    rmSync(output, { recursive: true, force: true });
    return output;
  };
  const baseline = (options: string[]) => (input: string, output: string) => {
    const args = [
      '--driver-memory',
      '4g',
      '--conf',
      'spark.ui.enabled=false',
      ...options,
      join(__dirname, 'baseline.py'),
    ];
    return measure(join(spark.home, 'bin', 'spark-submit'), [...args, input, emptied(output)], scratch, env);
  };
  const update = (input: string, output: string, ...flags: string[]) =>
    measure(process.execPath, [CLI, 'run', '--input', input, '--output', output, '--json', ...flags], scratch);
  return {
    update,
    ours: (input: string, output: string, ...flags: string[]) => update(input, emptied(output), ...flags),
    /** The built clone that --earlier names. */
    earlier: earlier
      ? (input: string, output: string, ...flags: string[]) =>
          measure(
            process.execPath,
            [join(earlier, 'dist/cli/main.js'), 'run', '--input', input, '--output', emptied(output), ...flags],
            scratch,
          )
      : undefined,
    /** Spark's own command, with no tuning. The script writes below `output`. */
    sparkSql: (script: string, output: string, needed: Record<string, string> = {}) => {
      emptied(output);
      const properties = [
        'spark.ui.enabled=false',
        'spark.sql.catalogImplementation=in-memory',
        ...Object.entries(needed).map((entry) => entry.join('=')),
      ];
      const args = ['--driver-memory', '4g', ...properties.flatMap((property) => ['--conf', property]), '-f', script];
      return measure(join(spark.home, 'bin', 'spark-sql'), args, scratch, env);
    },
    baseline: baseline([]),
    fairBaseline: baseline(fastFileSystem),
    duckdb: (input: string, output: string) => {
      mkdirSync(emptied(output));
      const copies = Object.entries(PARTITIONS).map(([table, columns]) => {
        return `copy ${table} to ${quote(join(output, table))} (format parquet${columns && `, partition_by (${columns})`});`;
      });
      writeFileSync(join(scratch, 'duckdb.sql'), referenceViews(input) + copies.join('\n'));
      return measure(process.execPath, [join(__dirname, 'duckdb-build.js'), join(scratch, 'duckdb.sql')], scratch);
    },
  };
}

export type Contenders = Awaited<ReturnType<typeof contenders>>;

export async function checkRows(lake: string, input: string) {
  const differences = await differencesFromReference(lake, input);
  if (!isDeepStrictEqual(differences, NO_DIFFERENCES))
    throw new Error(`Wrong rows from ${input}: ${JSON.stringify(differences)}`);
}
