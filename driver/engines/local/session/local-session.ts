import { join } from 'node:path';
import { withScratch } from '../../../common/local-folders.ts';
import { FolderStorage } from '../../../storage/folder-storage.ts';
import { refuseEngineProperties } from '../../fixed-properties.ts';
import type { SessionOptions, SparkSession, WithSession } from '../../spark-session.ts';
import { throwIfInterrupted } from '../child-process.ts';
import { prepareSpark } from '../run-spark.ts';
import { RunnerProcess } from './runner-process.ts';

const S3_FAILURE = /\bAWS\w+Exception|AmazonS3Exception|\bS3Exception/;

/** Spark would remember each query for a UI that nobody is watching, and keep its files until memory ran short. */
const FORGETFUL = {
  'spark.sql.ui.retainedExecutions': '1',
  'spark.ui.retainedJobs': '1',
  'spark.ui.retainedStages': '1',
  'spark.ui.retainedTasks': '1',
  'spark.cleaner.periodicGC.interval': '1min',
};

export const withLocalSession: WithSession = (options, work) =>
  withScratch(async (scratch) => {
    const session = new LocalSession(options, scratch);
    try {
      return await work(session);
    } finally {
      await session.end();
    }
  });

class LocalSession implements SparkSession {
  readonly storage: FolderStorage;
  private runner: RunnerProcess | undefined;

  constructor(
    private options: SessionOptions,
    private readonly scratch: string,
  ) {
    this.storage = new FolderStorage(join(scratch, 'work'));
  }

  async run(step: string, inputBytes = 0): ReturnType<SparkSession['run']> {
    const running = this.runner?.exit ? undefined : this.runner;
    const runner = (this.runner = running ?? (await this.start(inputBytes)));
    const result = await runner.run(step);
    throwIfInterrupted(this.options.context.signal);
    if (!running && runner.exit?.retryable) return this.run(step, inputBytes);
    // Spark got its credentials when it started, and they may have expired since.
    if (!result.ok && S3_FAILURE.test(result.log)) await runner.end();
    return result;
  }

  async require(needs: Parameters<SparkSession['require']>[0]): Promise<void> {
    const { aws, runtimes = [] } = this.options;
    const lacking = needs.runtimes?.filter((runtime) => !runtimes.includes(runtime)) ?? [];
    if (lacking.length === 0 && (aws ?? !needs.aws)) return;
    this.options = { ...this.options, aws: aws ?? needs.aws, runtimes: [...runtimes, ...lacking] };
    await this.end();
  }

  async end(): Promise<void> {
    await this.runner?.end();
  }

  private async start(inputBytes: number): Promise<RunnerProcess> {
    const { context } = this.options;
    refuseEngineProperties(this.options.spark);
    const spark = { ...FORGETFUL, ...this.options.spark };
    return new RunnerProcess(await prepareSpark({ ...this.options, spark, inputBytes }), this.scratch, context.signal);
  }
}
