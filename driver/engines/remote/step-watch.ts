import type { Context } from '../../common/context.ts';
import type { Storage } from '../../storage/storage.ts';
import { PASSED } from '../runner-program.ts';
import type { Step } from '../step-runner.ts';

/** Short enough that the next step is sent within five seconds. Each look is one request for each step. */
const LOOK_MS = 3000;

/** Sees a step end by the log that it then leaves in the lake. Asking EMR as often would use up its quota. */
export class StepWatch {
  private readonly passed = new Set<string>();

  constructor(private readonly options: { readonly lake: Storage; readonly context: Context }) {}

  /** EMR may take a while longer to say so. */
  hasPassed({ name }: Step): boolean {
    return this.passed.has(name);
  }

  /** Waits that long, or until one of the steps has ended. */
  async wait(steps: readonly Step[], ms: number, signal: AbortSignal): Promise<void> {
    const { clock } = this.options.context;
    const due = clock.now() + ms;
    while (steps.length > 0 && clock.now() + LOOK_MS <= due) {
      await clock.sleep(LOOK_MS, signal);
      if (signal.aborted) return;
      if ((await Promise.all(steps.map((step) => this.hasEnded(step)))).includes(true)) return;
    }
    await clock.sleep(Math.max(0, due - clock.now()), signal);
  }

  private async hasEnded(step: Step): Promise<boolean> {
    // This only saves time. Trouble with the lake is reported by a request that needs it.
    const log = await this.options.lake.read(step.log).catch(() => undefined);
    if (log?.text.endsWith(PASSED)) this.passed.add(step.name);
    return log !== undefined;
  }
}
