import type { ModelState } from '../common/context.ts';
import type { Engine } from '../engines/engine.ts';
import type { Runtime } from '../engines/runtime.ts';
import type { StepRunner } from '../engines/step-runner.ts';
import type { TableFormat } from '../lake/formats/table-format.ts';
import type { Manifest } from '../lake/manifest.ts';
import type { WatchOptions } from '../plan/options.ts';
import type { Build, Plan } from '../plan/plan.ts';
import type { Proof } from '../script/proof/proof.ts';
import type { RecordFile } from '../state/run-record.ts';
import type { Storage } from '../storage/storage.ts';
import type { LoadOutput } from './attempts/load-output.ts';
import type { ModelOutput } from './attempts/model-output.ts';

/** A run in the hands of the driver that holds the lease. */
export interface Execution {
  readonly runtime: Runtime;
  /** Confirms the lease before each write. */
  readonly lake: Storage;
  readonly record: RecordFile;
  /** It is replaced if a load finds that files have moved. */
  plan: Plan;
  /** As it was before this run. */
  readonly manifest: Manifest | undefined;
  readonly engine: Engine;
  readonly runner: StepRunner;
  readonly watch: WatchOptions;
  readonly format: TableFormat;
  /** Where the tables will be listed. */
  readonly glueDatabase?: string;
  /** Of each load and each model that the record has as built. */
  readonly loaded: Map<string, LoadOutput>;
  readonly outputs: Map<string, ModelOutput>;
  /** Of each built model whose select Spark was asked about. */
  readonly proofs: Map<string, Proof>;
  /** The models that need no build after all, since what they read came out the same. */
  readonly unaffected: Set<string>;
  /** The state that each model was last shown in. */
  readonly shown: Map<string, ModelState>;
}

export function showModel({ shown, runtime }: Execution, model: string, state: ModelState, rows?: number): void {
  if (shown.get(model) !== state)
    runtime.context.emit({ type: 'model', model, state, ...(rows !== undefined && { rows }) });
  shown.set(model, state);
}

export function dueBuilds({ plan, unaffected }: Execution): Build[] {
  return plan.builds.filter(({ model }) => !unaffected.has(model.name));
}
