import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createContext } from '../../../../driver/common/context';
import { runProgram } from '../../../../driver/engines/local/child-process';
import { findSpark } from '../../../../driver/engines/local/install/find-spark';
import { fetchJars } from '../../../../driver/engines/local/install/maven';
import { QUICK_JAVA } from '../../../support/quick-java';

/** The oldest is the one in Athena. */
export const [OLDEST, NEWEST] = ['1.4.2', '1.12.0'];

/**
 * Runs the selects in one Spark with Iceberg's own runtime, and gives each one's rows as sorted JSON. The catalog `folder`
 * has the tables of the lakes in `warehouse`, and with the newest runtime `glue` has those of the Glue at AWS_ENDPOINT_URL.
 */
export async function readWithSpark(selects: string[], warehouse: string, version: string) {
  const context = createContext();
  const install = await findSpark(context);
  const jars = await Promise.all(
    ['spark-runtime-3.5_2.12', ...(version === NEWEST ? ['aws-bundle'] : [])].map((name) =>
      fetchJars(`org.apache.iceberg:iceberg-${name}:${version}`, context, { install, spark: {} }),
    ),
  );
  const endpoint = process.env.AWS_ENDPOINT_URL;
  const catalogs = {
    folder: { type: 'hadoop', warehouse },
    glue: { type: 'glue', 'glue.endpoint': endpoint, 's3.endpoint': endpoint, 's3.path-style-access': true },
  };
  const properties = [
    ...['spark.ui.enabled=false', 'spark.sql.catalogImplementation=in-memory', 'spark.sql.session.timeZone=UTC'],
    ...['spark.sql.codegen.wholeStage=false', 'spark.sql.adaptive.enabled=false'],
    ...Object.entries(catalogs).flatMap(([name, options]) => [
      `spark.sql.catalog.${name}=org.apache.iceberg.spark.SparkCatalog`,
      ...Object.entries(options).map(([key, value]) => `spark.sql.catalog.${name}.${key}=${value}`),
    ]),
  ];
  const script = join(warehouse, `read-${version}.sql`);
  writeFileSync(
    script,
    selects.map((select, index) => `select ${index}, to_json(struct(*)) from (${select});`).join('\n'),
  );
  const { ok, stdout, stderr } = await runProgram({
    command: join(install.home, 'bin', 'spark-sql'),
    args: [
      ...['-S', '--driver-class-path', jars.flat().join(delimiter), '--driver-java-options', QUICK_JAVA.join(' ')],
      ...properties.flatMap((property) => ['--conf', property]),
      ...['-f', script],
    ],
    cwd: warehouse,
    env: { ...process.env, SPARK_HOME: install.home, JAVA_HOME: install.javaHome, LC_ALL: 'C.UTF-8' },
  });
  if (!ok)
    throw new Error(`Spark failed after ${stdout.slice(-200)}\n${stderr.replace(/\n\s+at .*/g, '').slice(-3000)}`);
  const lines = stdout.split('\n').map((line) => line.split('\t'));
  return selects.map((_, index) => lines.flatMap(([at, row = '']) => (at === String(index) ? row : [])).sort());
}
