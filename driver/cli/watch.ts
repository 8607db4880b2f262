import { createContext } from '../common/context';
import { pipelineChanges } from '../pipeline/watch-pipeline';
import type { Outcome } from './command';
import { type Style, printFailure, printOutcome } from './output/print';
import type { Progress } from './output/progress';

/** Prints an outcome or an error now and after each change of the pipeline, until an interrupt or until nobody reads. */
export async function watch(
  pipeline: string,
  work: () => Promise<Outcome>,
  style: Style,
  progress: Progress,
  interrupt: AbortController,
): Promise<undefined> {
  const { signal } = interrupt;
  process.stdout.on('error', () => interrupt.abort());
  const changes = pipelineChanges(pipeline, createContext({ signal }));
  while (!(await changes.next()).done) {
    const began = performance.now();
    const ended = await work().then(
      (outcome) => ({ outcome }),
      (error: unknown) => ({ error }),
    );
    if (signal.aborted) return;
    progress.settle();
    const round = { ...style, watching: true, warnings: progress.warnings.splice(0) };
    if ('outcome' in ended) printOutcome(ended.outcome, round);
    else printFailure(ended.error, round);
    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    progress.show({ type: 'note', message: `\nThat took ${seconds}s. Watching ${pipeline}; Ctrl-C stops.\n` });
  }
}
