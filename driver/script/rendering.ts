import type { Ref } from './inputs.ts';
import type { Lists, LoadJob, SourceRows } from './job.ts';
import type { Tuning } from './tuning.ts';

/** What one script of a step is rendered with. */
export interface Rendering extends Lists, Omit<Tuning, 'properties' | 'workers'> {
  /** By name, every model that the step reads. */
  readonly refs: ReadonlyMap<string, Ref>;
  readonly sources: readonly SourceRows[];
  readonly loads: readonly LoadJob[];
  /** Of a folder that is the script's own. */
  readonly pathOf: (folder: string) => string;
}
