import type { Context } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import type { TableRuntime } from '../../pipeline/sources/pinned-table.ts';
import { type SparkInstall, fromJarName } from './install/find-spark.ts';
import { fetchJars } from './install/maven.ts';

const iceberg = (spark: string): string[] => [`org.apache.iceberg:iceberg-spark-runtime-${spark}:1.12.0`];
const delta = (version: string, ...names: string[]): string[] =>
  ['storage', ...names].map((name) => `io.delta:delta-${name}:${version}`);

/** By Spark's version. */
const COORDINATES: Readonly<Record<string, Readonly<Record<TableRuntime, readonly string[]>>>> = {
  '3.5': { iceberg: iceberg('3.5_2.12'), delta: delta('3.3.2', 'spark_2.12') },
  '4.0': { iceberg: iceberg('4.0_2.13'), delta: delta('4.0.1', 'spark_2.13') },
  '4.1': { iceberg: iceberg('4.1_2.13'), delta: delta('4.2.0', 'spark_4.1_2.13', 'kernel-api') },
};

/** The jars of those table formats that a Spark does not have among its own. */
export async function tableJars(
  runtimes: readonly TableRuntime[],
  install: SparkInstall,
  spark: Readonly<Record<string, string>>,
  context: Context,
): Promise<string[]> {
  const jars: string[] = [];
  for (const runtime of runtimes.filter((name) => !fromJarName(install.home, new RegExp(`^(${name})-spark`)))) {
    const coordinates = COORDINATES[install.version.split('.', 2).join('.')]?.[runtime];
    if (!coordinates) {
      throw new EtlError('download-failed', `emr-etl knows no ${runtime} runtime for Spark ${install.version}.`, {
        hint: `Put its jars in the jars folder of ${install.home}, or leave that Spark out of SPARK_HOME and PATH.`,
      });
    }
    for (const coordinate of coordinates) jars.push(...(await fetchJars(coordinate, context, { spark, install })));
  }
  return jars;
}
