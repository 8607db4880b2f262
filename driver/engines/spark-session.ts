import type { AwsSettings } from '../common/aws/types.ts';
import type { Context } from '../common/context.ts';
import type { TableRuntime } from '../pipeline/sources/pinned-table.ts';

export interface SessionOptions {
  /** The user's properties. */
  readonly spark: Readonly<Record<string, string>>;
  /** Given only when a script may name S3. */
  readonly aws?: AwsSettings;
  readonly runtimes?: readonly TableRuntime[];
  readonly context: Context;
}

/** A Spark on this machine that stays alive between steps. It starts at the first, and again if it has died. */
export interface SparkSession {
  /** For what steps write and read. It goes when the session ends. */
  readonly folder: string;
  /** Runs the step in that file, which finds nothing of the one before. `inputBytes` sizes the JVM, if this starts it. */
  run(step: string, inputBytes?: number): Promise<{ readonly ok: boolean; readonly log: string }>;
  /** Gives the next steps these, too. A Spark that started without them ends. */
  require(needs: Pick<SessionOptions, 'aws' | 'runtimes'>): Promise<void>;
  /** Ends Spark, so that the step that it is running fails. */
  end(): Promise<void>;
}

/** Spark ends with the work, and never outlives this process. */
export type WithSession = <T>(options: SessionOptions, work: (session: SparkSession) => Promise<T>) => Promise<T>;
