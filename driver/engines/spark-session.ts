import type { AwsSettings } from '../common/aws/types';
import type { Context } from '../common/context';

export interface SessionOptions {
  /** The user's properties. */
  readonly spark: Readonly<Record<string, string>>;
  /** Given only when a script may name S3. */
  readonly aws?: AwsSettings;
  readonly context: Context;
}

export interface SessionResult {
  readonly ok: boolean;
  /** What the statements gave, a row on each line. */
  readonly lines: readonly string[];
  readonly log: string;
}

/** A Spark on this machine that stays alive between scripts. It starts at the first, and again if it has died. */
export interface SparkSession {
  /** For what scripts write and read. It goes when the session ends. */
  readonly folder: string;
  /** Stops at the first statement that fails. `inputBytes` sizes the JVM, if this script starts it. */
  run(sql: string, inputBytes?: number): Promise<SessionResult>;
  /** Ends Spark, so that the script that it is running fails. */
  end(): Promise<void>;
  /** Has Spark forget its views, tables, caches and settings. It works on that while the caller goes on. */
  clear(): void;
}

/** Spark ends with the work, and never outlives this process. */
export type WithSession = <T>(options: SessionOptions, work: (session: SparkSession) => Promise<T>) => Promise<T>;
