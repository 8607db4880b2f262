import { createContext } from '../common/context.ts';
import { pipelineChanges } from '../pipeline/watch-pipeline.ts';
import type { Outcome } from './command.ts';
import { type Style, printFailure, printOutcome } from './output/print.ts';
import type { Progress } from './output/progress.ts';

/** Giving work up costs a new Spark, which takes about this long to start. */
const PATIENCE_MS = 5000;

/** Prints an outcome or an error now and after each change of the pipeline, until an interrupt or until nobody reads. */
export async function watch(
  pipeline: string,
  work: (outdated: AbortSignal) => Promise<Outcome>,
  style: Style,
  progress: Progress,
  interrupt: AbortController,
): Promise<undefined> {
  const context = createContext({ signal: interrupt.signal });
  process.stdout.on('error', () => interrupt.abort());
  const changes = pipelineChanges(pipeline, context);
  let change = changes.next();
  while (!(await change).done) {
    const [began, outdated] = [performance.now(), new AbortController()];
    change = changes.next();
    void change.then(() => setTimeout(() => outdated.abort(), PATIENCE_MS));
    const ended = await work(outdated.signal).then(
      (outcome) => ({ outcome }),
      (error: unknown) => ({ error }),
    );
    if (context.signal.aborted) return;
    progress.settle();
    const round = { ...style, watching: true, warnings: progress.warnings.splice(0) };
    if (outdated.signal.aborted) continue;
    if ('outcome' in ended) printOutcome(ended.outcome, round);
    else printFailure(ended.error, round);
    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    progress.show({ type: 'note', message: `\nThat took ${seconds}s. Watching ${pipeline}; Ctrl-C stops.\n` });
  }
}
