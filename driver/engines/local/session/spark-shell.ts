import { open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import type { SessionResult } from '../../spark-session';
import type { Conversation } from '../child-process';
import type { RunSpark, SparkResult } from '../run-spark';
import { SCRIPT } from '../spark-command';

const LOG = 'session.log';
const PROMPT = /^spark-sql[^\n]*> $/;
/** `source` reports success whatever happened, so a script's last statement prints this. */
const END_MARK = 'etl.finished';

/** One `spark-sql` on a pipe, which needs no port. It takes one script at a time. */
export class SparkShell {
  /** Set once the process has gone. */
  exit: SparkResult | undefined;
  private readonly stop = new AbortController();
  private readonly ended: Promise<void>;
  private readonly ready: Promise<void>;
  private input: Writable | undefined;
  private lines: string[] = [];
  private wake = (): void => undefined;

  constructor(
    runSpark: RunSpark,
    private readonly scratch: string,
    signal: AbortSignal,
  ) {
    this.ready = this.nextPrompt();
    if (signal.aborted) this.stop.abort();
    signal.addEventListener('abort', () => this.stop.abort(), { signal: this.stop.signal });
    this.ended = this.live(runSpark);
    // Whoever runs a script next is told.
    this.ended.catch(() => undefined);
  }

  async run(sql: string): Promise<SessionResult> {
    await this.ready;
    if (!this.exit) {
      await writeFile(join(this.scratch, SCRIPT), `${sql}\nset ${END_MARK} = true;\n`);
      await writeFile(join(this.scratch, LOG), '');
    }
    if (!this.exit && !this.stop.signal.aborted) {
      const prompt = this.nextPrompt();
      this.input?.write(`source ${SCRIPT};\n`);
      await prompt;
    }
    const lines = this.lines.splice(0);
    const ok = lines.at(-1) === `${END_MARK}\ttrue`;
    // `source` times itself, and the last such line of a log is taken for the last statement that passed.
    const log = (await readFile(join(this.scratch, LOG), 'utf8')).replace(/Time taken: \S+ seconds\s*$/, '');
    if (ok) return { ok, lines: lines.slice(0, -1), log };
    if (this.stop.signal.aborted) await this.ended;
    return { ok, lines, log: this.exit ? `${log}\nERROR Spark ended with ${this.exit.reason}.\n` : log };
  }

  async end(): Promise<void> {
    this.stop.abort();
    await this.ended.catch(() => undefined);
  }

  private async live(runSpark: RunSpark): Promise<void> {
    try {
      // Not a second pipe: by the time of a prompt, all that was logged before it is in the file.
      const log = await open(join(this.scratch, LOG), 'a');
      this.exit = await runSpark(this.listen, this.scratch, this.stop.signal, log.fd).finally(() => log.close());
    } finally {
      this.stop.abort();
      this.wake();
    }
  }

  private readonly listen: Conversation = (input, output) => {
    this.input = input;
    let unfinished = '';
    output.on('data', (text: string) => {
      const [first = '', ...others] = text.split('\n');
      unfinished += first;
      for (const next of others) {
        this.lines.push(unfinished.replace(/\r$/, ''));
        unfinished = next;
      }
      if (unfinished.length > 200 || !PROMPT.test(unfinished)) return;
      unfinished = '';
      this.wake();
    });
  };

  private nextPrompt(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }
}
