import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { awsClientConfig, resolveRegion } from '../../common/aws/client-config.ts';
import type { AwsSettings } from '../../common/aws/types.ts';
import { callAws } from '../../common/aws/call-aws.ts';
import type { Context } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import { type SparkInstall, fromJarName, scalaVersion } from './install/find-spark.ts';
import { fetchJars } from './install/maven.ts';

const S3A = 'org.apache.hadoop.fs.s3a';
const CLOUD = 'org.apache.spark.internal.io.cloud';

/** What a Spark needs for S3 and does not have. Hadoop's connector names the AWS SDK that it was built with. */
export async function s3Jars(
  install: SparkInstall,
  spark: Readonly<Record<string, string>>,
  context: Context,
): Promise<string[]> {
  const { home, version } = install;
  const jars: string[] = [];
  if (!fromJarName(home, /^(hadoop-aws)-/)) {
    const connector = `org.apache.hadoop:hadoop-aws:${hadoopVersion(home)}`;
    jars.push(...(await fetchJars(connector, context, { spark, install, transitive: true })));
  }
  if (!fromJarName(home, /^(spark-hadoop-cloud)_/)) {
    const committers = `org.apache.spark:spark-hadoop-cloud_${scalaVersion(home)}:${version}`;
    jars.push(...(await fetchJars(committers, context, { spark, install })));
  }
  return jars;
}

export async function s3Properties(aws: AwsSettings, scratch: string): Promise<Record<string, string>> {
  const endpoint = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL;
  const hadoop = {
    'fs.s3.impl': `${S3A}.S3AFileSystem`,
    // With no endpoint, the connector starts in this region and follows each bucket to its own.
    'fs.s3a.endpoint.region': await resolveRegion(aws),
    ...(endpoint && { 'fs.s3a.endpoint': endpoint, 'fs.s3a.path.style.access': 'true' }),
    'fs.s3a.directory.marker.retention': 'keep',
    'fs.s3a.buffer.dir': join(scratch, 's3'),
    // Tasks write to this machine's disk and upload each file once, straight to its place.
    'mapreduce.outputcommitter.factory.scheme.s3': `${S3A}.commit.S3ACommitterFactory`,
    'fs.s3a.committer.name': 'directory',
    'fs.s3a.committer.staging.tmp.path': join(scratch, 'commits'),
    'fs.s3a.committer.staging.unique-filenames': 'false',
    'fs.s3a.committer.abort.pending.uploads': 'false',
    'fs.s3a.committer.threads': '32',
  };
  return {
    ...Object.fromEntries(Object.entries(hadoop).map(([name, value]) => [`spark.hadoop.${name}`, value])),
    'spark.sql.sources.commitProtocolClass': `${CLOUD}.PathOutputCommitProtocol`,
    'spark.sql.parquet.output.committer.class': `${CLOUD}.BindingParquetOutputCommitter`,
  };
}

/** The credentials that the driver itself uses, so that profiles and SSO work though Hadoop knows neither. */
export async function credentialsEnvironment(aws: AwsSettings, context: Context): Promise<NodeJS.ProcessEnv> {
  const { credentials: provide } = await awsClientConfig(aws);
  const { accessKeyId, secretAccessKey, sessionToken } = await callAws(
    'Finding credentials for Spark',
    context,
    provide,
  );
  return {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
    AWS_JAVA_V1_DISABLE_DEPRECATION_ANNOUNCEMENT: 'true',
  };
}

/** The driver has read the user's profiles. Java's SDK would log errors about those that it does not understand. */
export async function withoutProfiles(scratch: string): Promise<NodeJS.ProcessEnv> {
  const empty = join(scratch, 'aws-config');
  await writeFile(empty, '');
  return { AWS_PROFILE: undefined, AWS_CONFIG_FILE: empty, AWS_SHARED_CREDENTIALS_FILE: empty };
}

function hadoopVersion(home: string): string {
  const version = fromJarName(home, /^hadoop-(?:client-api|common)-(.+)\.jar$/);
  if (version) return version;
  throw new EtlError('no-hadoop', `The Spark in ${home} has no Hadoop of its own, so no S3 connector can be chosen.`, {
    hint: 'Put hadoop-aws and its AWS SDK in its jars folder, or leave that Spark out of SPARK_HOME and PATH.',
  });
}
