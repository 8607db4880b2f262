import type { ErrorReport } from '../../common/errors.ts';

export interface TrialOptions {
  /** Asked with the likely cost, before anything is started. To refuse, it gives `false` or throws. */
  readonly confirm?: (question: string, details?: string) => boolean | Promise<boolean | void>;
  /** By default, the price of an hour of the cluster, or of a job at its largest. */
  readonly maxCostUsd?: number;
  /** Where the report of a failure goes, in place of the working directory. */
  readonly reportFolder?: string;
}

export interface TrialCheck {
  readonly name: string;
  /** `unknown`: the trial gave no evidence either way. `skipped`: the settings do not use it. */
  readonly status: 'ok' | 'warning' | 'failed' | 'unknown' | 'skipped';
  readonly message: string;
  readonly hint?: string;
}

export interface TrialResult {
  readonly ok: boolean;
  /** Those of `doctor`, and then the trial's own. */
  readonly checks: readonly TrialCheck[];
  readonly clusterId?: string;
  readonly applicationId?: string;
  readonly estimatedCostUsd?: number;
  /** The path of the report, if the trial did not pass. */
  readonly report?: string;
  readonly error?: ErrorReport;
}
