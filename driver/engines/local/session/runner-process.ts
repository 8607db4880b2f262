import { open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Writable } from 'node:stream';
import { PASSED } from '../../runner-program.ts';
import type { Conversation } from '../child-process.ts';
import type { RunSpark, SparkResult } from '../run-spark.ts';

const LOG = 'session.log';
const END_OF_STEP = /^emr-etl step \w+$/;

/** One runner on a pipe. It takes one step at a time. */
export class RunnerProcess {
  /** Set once the process has gone. */
  exit: SparkResult | undefined;
  private readonly stop = new AbortController();
  private readonly ended: Promise<void>;
  private readonly started: Promise<void>;
  private input: Writable | undefined;
  private printed = '';
  private wake = (): void => undefined;

  constructor(
    runSpark: RunSpark,
    private readonly scratch: string,
    signal: AbortSignal,
  ) {
    this.started = this.nextNews();
    if (signal.aborted) this.stop.abort();
    signal.addEventListener('abort', () => this.stop.abort(), { signal: this.stop.signal });
    this.ended = this.live(runSpark);
    // Whoever runs a step next is told.
    this.ended.catch(() => undefined);
  }

  async run(step: string): Promise<{ ok: boolean; log: string }> {
    await this.started;
    if (!this.stop.signal.aborted) {
      const ended = this.nextNews();
      this.input?.write(`${JSON.stringify(step)}\n`);
      await ended;
    }
    if (this.stop.signal.aborted) await this.ended;
    const [printed, logFile] = [this.printed, join(this.scratch, LOG)];
    const log = (await readFile(logFile, 'utf8')) + printed;
    this.printed = '';
    await writeFile(logFile, '');
    return {
      ok: printed.endsWith(PASSED),
      log: this.exit ? `${log}ERROR Spark ended with ${this.exit.reason}.\n` : log,
    };
  }

  async end(): Promise<void> {
    this.stop.abort();
    await this.ended.catch(() => undefined);
  }

  private async live(runSpark: RunSpark): Promise<void> {
    try {
      // Not a second pipe: by the end of a step, all that was logged in it is in the file.
      const log = await open(join(this.scratch, LOG), 'a');
      this.exit = await runSpark(this.listen, this.scratch, this.stop.signal, log.fd).finally(() => log.close());
    } finally {
      this.stop.abort();
      this.wake();
    }
  }

  private readonly listen: Conversation = (input, output) => {
    this.input = input;
    this.wake();
    createInterface({ input: output }).on('line', (line) => {
      this.printed += `${line}\n`;
      if (END_OF_STEP.test(line)) this.wake();
    });
  };

  private nextNews(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }
}
