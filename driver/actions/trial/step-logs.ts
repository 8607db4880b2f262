import { type Runtime, connect } from '../../engines/runtime.ts';
import { keptLogKey } from '../../execute/clear-run.ts';
import { listRunIds } from '../../lake/layout.ts';
import { type Attempt, RecordFile } from '../../state/run-record.ts';

export interface TrialStep {
  readonly name: string;
  readonly state: Attempt['state'];
  /** The wrapper left it in the lake. Otherwise it is whatever EMR has. */
  readonly fromWrapper: boolean;
  readonly log: string;
}

/** Every step of the trial's runs, the earliest first. */
export async function readSteps(runtime: Runtime): Promise<TrialStep[]> {
  const lake = await runtime.open(runtime.settings.output);
  const steps: TrialStep[] = [];
  for (const runId of (await listRunIds(lake)).reverse()) {
    const record = await RecordFile.read(lake, runId);
    if (!record) continue;
    for (const attempt of record.current.attempts) {
      const left = (await lake.read(keptLogKey(attempt))) ?? (await lake.read(attempt.log));
      const log = left?.text ?? (await (await connect({ lake, record }, runtime)).readLog(attempt)) ?? '';
      steps.push({ name: attempt.name, state: attempt.state, fromWrapper: left !== undefined, log });
    }
  }
  return steps;
}
