import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { createContext } from '../../../driver/common/context';
import { shellWord } from '../../../driver/common/format';
import type { SparkInstall } from '../../../driver/engines/local/install/find-spark';
import { tableJars } from '../../../driver/engines/local/table-jars';
import { awsCliFolder } from '../emr/node-tools';
import type { Yarn } from './daemons';
import { writeSiteFiles } from './site-files';

/** Fills a folder with a primary node's `aws` and a `spark-submit` that runs on YARN. Returns the environment of its steps. */
export async function installYarnClient(yarn: Yarn, folder: string, s3Endpoint: string): Promise<NodeJS.ProcessEnv> {
  const { install, spark } = yarn.jars;
  const home = join(folder, 'spark');
  const [bin, jars, conf] = [join(folder, 'bin'), join(home, 'jars'), join(home, 'conf')] as const;
  for (const path of [bin, jars]) mkdirSync(path, { recursive: true });
  const own = readdirSync(join(install.home, 'jars')).filter((name) => !name.startsWith('hadoop-client-'));
  for (const jar of [...own.map((name) => join(install.home, 'jars', name)), ...spark])
    symlinkSync(jar, join(jars, basename(jar)));
  for (const name of ['bin', 'python']) symlinkSync(join(install.home, name), join(home, name));
  symlinkSync(join(await awsCliFolder(), 'aws'), join(bin, 'aws'));
  await installTableJars(join(folder, 'aws'), install);
  writeSiteFiles(conf, yarn.cluster);
  // Spark has its own logging.
  rmSync(join(conf, 'log4j.properties'));
  const defaults = Object.entries(sparkDefaults(folder, jars, install.python, s3Endpoint));
  writeFileSync(join(conf, 'spark-defaults.conf'), defaults.map((entry) => entry.join(' ')).join('\n'));
  const script = [
    '#!/usr/bin/env bash',
    'echo $$ >spark.pid',
    `exec ${shellWord(join(home, 'bin', 'spark-submit'))} "\${@//\\/usr\\/share\\/aws/${folder}/aws}"`,
  ];
  writeFileSync(join(bin, 'spark-submit'), script.join('\n'), { mode: 0o755 });
  return {
    ...yarn.env,
    PATH: `${bin}:${process.env.PATH}`,
    TMPDIR: folder,
    HOME: folder,
    SPARK_HOME: home,
    SPARK_SCALA_VERSION: '2.12',
    HADOOP_CONF_DIR: conf,
    AWS_ENDPOINT_URL: s3Endpoint,
    AWS_DEFAULT_REGION: 'us-east-1',
  };
}

/** Under the names that EMR gives them in /usr/share/aws, which this folder stands for. */
async function installTableJars(folder: string, install: SparkInstall) {
  const [iceberg = '', storage = '', delta = ''] = await tableJars(['iceberg', 'delta'], install, {}, createContext());
  const jars = {
    'iceberg/lib/iceberg-spark3-runtime.jar': iceberg,
    'iceberg/lib/iceberg-spark-runtime-3.5_2.12-1.12.0-amzn-0.jar': iceberg,
    'delta/lib/delta-storage.jar': storage,
    'delta/lib/delta-spark.jar': delta,
  };
  for (const [path, jar] of Object.entries(jars)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    symlinkSync(jar, join(folder, path));
  }
}

function sparkDefaults(folder: string, jars: string, python: string, s3Endpoint: string) {
  return {
    'spark.master': 'yarn',
    'spark.pyspark.python': python,
    'spark.driver.host': '127.0.0.1',
    'spark.driver.bindAddress': '127.0.0.1',
    'spark.ui.enabled': false,
    'spark.yarn.jars': `local:${jars}/*`,
    'spark.yarn.stagingDir': `file://${folder}/staging`,
    'spark.executor.memoryOverheadFactor': 0.1875,
    'spark.dynamicAllocation.enabled': true,
    // Each is above any step's cap. EMR's own Spark asks for 50 executors as it starts.
    'spark.executor.instances': 40,
    'spark.dynamicAllocation.initialExecutors': 50,
    'spark.dynamicAllocation.minExecutors': 30,
    // The shuffle service cannot be bound to loopback alone.
    'spark.dynamicAllocation.shuffleTracking.enabled': true,
    // Both nodes are one host, so a lost node's shuffle files could still be read.
    'spark.shuffle.readHostLocalDisk': false,
    'spark.shuffle.io.retryWait': '1s',
    'spark.hadoop.fs.s3.impl': 'org.apache.hadoop.fs.s3a.S3AFileSystem',
    'spark.hadoop.fs.s3a.aws.credentials.provider':
      'software.amazon.awssdk.auth.credentials.EnvironmentVariableCredentialsProvider',
    'spark.hadoop.fs.s3a.endpoint': s3Endpoint,
    'spark.hadoop.fs.s3a.endpoint.region': 'us-east-1',
    'spark.hadoop.fs.s3a.path.style.access': true,
    'spark.hadoop.fs.s3a.buffer.dir': join(folder, 's3a'),
    'spark.hadoop.fs.s3a.committer.name': 'magic',
    'spark.hadoop.mapreduce.outputcommitter.factory.scheme.s3': 'org.apache.hadoop.fs.s3a.commit.S3ACommitterFactory',
    'spark.sql.sources.commitProtocolClass': 'org.apache.spark.internal.io.cloud.PathOutputCommitProtocol',
    'spark.sql.parquet.output.committer.class': 'org.apache.spark.internal.io.cloud.BindingParquetOutputCommitter',
  };
}
