import type { RunResult } from '../../execute/result-types.ts';
import type { SubmitOptions } from '../../plan/options.ts';

// The library's types. They name no other package.

export interface ForgetOptions extends Omit<SubmitOptions, 'select' | 'exclude' | 'copyTo' | 'prune'> {
  /** Builds with Spark on this machine. Unset, it builds where the lake's latest run did. */
  readonly local?: boolean;
  /** Is shown what would be erased, and gives false to leave the lake as it is. */
  readonly confirm: (question: string, details?: string) => boolean | Promise<boolean | void>;
}

export interface ForgetResult extends RunResult {
  /** For each value, its stored records or kept rows. Absent if the lake stores none to count. */
  readonly matches?: readonly number[];
  /** The models that were built from them. */
  readonly reached: readonly string[];
}
