import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createContext } from '../../../driver/common/context';
import { shellWord } from '../../../driver/common/format';
import { classArchive } from '../../../driver/engines/local/class-archive';
import { fastFileSystemJars, resourcesJar } from '../../../driver/engines/local/class-path';
import { findSpark } from '../../../driver/engines/local/install/find-spark';
import { s3Jars } from '../../../driver/engines/local/s3-access';
import { sparkCommand } from '../../../driver/engines/local/spark-command';
import { pythonTools } from '../python-tools';
import { UNVERIFIED } from '../quick-java';

/** The node's own key, so that a test can tell its requests from the driver's. */
export const NODE_ACCESS_KEY_ID = 'testing-instance-role';

const SUBMIT = 'org.apache.spark.deploy.SparkSubmit';

export const awsCliFolder = () => pythonTools('awscli', ['awscli==1.45.11']);

/** Fills `folder/bin` with a primary node's `aws` and `spark-submit`, and returns the environment of its steps. */
export async function installNodeTools(folder: string, s3Endpoint: string): Promise<NodeJS.ProcessEnv> {
  const context = createContext();
  const [awsBin, install] = await Promise.all([awsCliFolder(), findSpark(context)]);
  const runtime = {
    install,
    resourcesJar: await resourcesJar(install, context),
    fastFileSystemJars: await fastFileSystemJars(install, {}, context),
  };
  const extraJars = await s3Jars(install, {}, context);
  const archive = await classArchive(runtime, '', context);
  const javaOptions = [...(archive?.javaOptions ?? []), ...UNVERIFIED];
  // Only the local engine's quick JVM is borrowed. Its Spark properties would hide any that a step fails to pass.
  const local = sparkCommand({ ...runtime, extraJars, javaOptions, inputBytes: 0, scratch: folder });
  const throughJava = local.args.includes(SUBMIT);
  const jars = local.args.indexOf('--driver-class-path');
  const launcher = throughJava ? local.args.slice(0, local.args.indexOf(SUBMIT) + 1) : local.args.slice(jars, jars + 2);
  const defaults = { ...clusterDefaults(folder, s3Endpoint), 'spark.pyspark.python': install.python };
  const script = [
    '#!/usr/bin/env bash',
    'echo $$ >spark.pid',
    'options=()',
    'while [ "$1" = --conf ]; do options+=("$1" "$2"); shift 2; done',
    [
      'exec',
      ...[local.command, ...launcher, ...asOptions(defaults)].map(shellWord),
      '"${options[@]}"',
      ...asOptions(WITHOUT_YARN).map(shellWord),
      '"$@"',
    ].join(' '),
  ];
  const bin = join(folder, 'bin');
  await mkdir(bin);
  await writeFile(join(bin, 'spark-submit'), `${script.join('\n')}\n`, { mode: 0o755 });
  await symlink(join(awsBin, 'aws'), join(bin, 'aws'));
  return {
    ...local.env,
    PATH: `${bin}:${process.env.PATH}`,
    TMPDIR: folder,
    AWS_ENDPOINT_URL: s3Endpoint,
    AWS_ENDPOINT_URL_S3: s3Endpoint,
    AWS_ACCESS_KEY_ID: NODE_ACCESS_KEY_ID,
    AWS_SECRET_ACCESS_KEY: 'testing-secret',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_PROFILE: undefined,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_JAVA_V1_DISABLE_DEPRECATION_ANNOUNCEMENT: 'true',
  };
}

/** These come last, so that they hold whatever the step asks for. Executor sizes mean nothing to a local master. */
const WITHOUT_YARN = {
  'spark.master': 'local[2]',
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
  'spark.ui.enabled': 'false',
};

/** S3A and its magic committer stand in for EMR's own. */
function clusterDefaults(folder: string, s3Endpoint: string) {
  return {
    'spark.ui.showConsoleProgress': 'false',
    'spark.hadoop.hadoop.tmp.dir': folder,
    'spark.hadoop.fs.s3.impl': 'org.apache.hadoop.fs.s3a.S3AFileSystem',
    'spark.hadoop.fs.s3a.aws.credentials.provider': 'com.amazonaws.auth.EnvironmentVariableCredentialsProvider',
    'spark.hadoop.fs.s3a.endpoint': s3Endpoint,
    'spark.hadoop.fs.s3a.endpoint.region': 'us-east-1',
    'spark.hadoop.fs.s3a.path.style.access': 'true',
    'spark.hadoop.fs.s3a.directory.marker.retention': 'keep',
    'spark.hadoop.fs.s3a.buffer.dir': join(folder, 's3a'),
    'spark.hadoop.fs.s3a.committer.name': 'magic',
    'spark.hadoop.fs.s3a.committer.magic.enabled': 'true',
    'spark.hadoop.mapreduce.outputcommitter.factory.scheme.s3': 'org.apache.hadoop.fs.s3a.commit.S3ACommitterFactory',
    'spark.sql.sources.commitProtocolClass': 'org.apache.spark.internal.io.cloud.PathOutputCommitProtocol',
    'spark.sql.parquet.output.committer.class': 'org.apache.spark.internal.io.cloud.BindingParquetOutputCommitter',
  };
}

function asOptions(properties: Record<string, string>) {
  return Object.entries(properties).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
}
