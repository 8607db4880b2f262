import { readdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { AwsSettings } from '../../common/aws/types';
import type { Context } from '../../common/context';
import { type Conversation, type Output, runProgram } from './child-process';
import { classArchive } from './class-archive';
import { fastFileSystemJars, resourcesJar } from './class-path';
import { findSpark } from './install/find-spark';
import { credentialsEnvironment, s3Jars, s3Properties, withoutProfiles } from './s3-access';
import { type Launch, SCRIPT, sparkCommand, userJavaOptions, withoutChecksumFiles } from './spark-command';

export interface SparkOptions {
  /** The user's properties, which win over ours. */
  readonly spark: Readonly<Record<string, string>>;
  /** How much the scripts read. It sizes the JVM. */
  readonly inputBytes: number;
  /** Given only when a script names S3. */
  readonly aws?: AwsSettings;
  readonly context: Context;
}

export interface SparkResult extends Output {
  /** The JVM broke with the class-data archive, which is now retired: another try may pass. */
  readonly retryable: boolean;
}

/**
 * Runs a script to its end or until the signal aborts, with its output in the result or in that open file.
 * Given a conversation in place of a script, Spark takes statements from that.
 */
export type RunSpark = (
  sql: string | Conversation,
  scratch: string,
  signal: AbortSignal,
  log?: number,
) => Promise<SparkResult>;

/** Installs and fetches whatever Spark needs. */
export async function prepareSpark({ spark, inputBytes, aws, context }: SparkOptions): Promise<RunSpark> {
  const install = await findSpark(context);
  const runtime = {
    install,
    resourcesJar: await resourcesJar(install, context),
    fastFileSystemJars: await fastFileSystemJars(install, spark, context),
  };
  const extraJars = aws && (await s3Jars(install, spark, context));
  const archive = await classArchive(runtime, userJavaOptions(spark), context);
  const credentials = aws && (await credentialsEnvironment(aws, context));

  return async (sql, scratch, signal, log) => {
    const properties = { ...(aws && (await s3Properties(aws, scratch))), ...spark };
    const env = aws && { ...credentials, ...(await withoutProfiles(scratch)) };
    const javaOptions = archive?.javaOptions;
    const converse = typeof sql === 'string' ? undefined : sql;
    const launch: Launch = {
      ...runtime,
      extraJars,
      properties,
      javaOptions,
      env,
      inputBytes,
      scratch,
      onPipe: Boolean(converse),
    };
    // Spark echoes a `set`, which a log can bear and a caller that reads the output cannot.
    // The S3 connector buffers its uploads through the file system that these would replace.
    const preamble = log === undefined || aws ? '' : withoutChecksumFiles(launch);
    if (typeof sql === 'string') await writeFile(join(scratch, SCRIPT), preamble + sql);
    const output = await runProgram(sparkCommand(launch), { signal, scratch, log, converse });
    const retryable = archive !== undefined && !signal.aborted && crashed(output, scratch);
    if (retryable) await archive.retire();
    return { ...output, retryable };
  };
}

function crashed({ ok, reason }: Output, scratch: string): boolean {
  return (
    !ok && (/SIG(ABRT|SEGV|BUS|ILL)/.test(reason) || readdirSync(scratch).some((name) => name.startsWith('hs_err')))
  );
}
