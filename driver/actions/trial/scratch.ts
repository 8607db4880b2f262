import { posix } from 'node:path';
import type { Hooks } from '../../common/context.ts';
import { joinLocation } from '../../common/location.ts';
import { packagePath } from '../../common/package-path.ts';
import { ACCOUNTS } from '../../engines/accounts.ts';
import type { TrialTerms } from '../../engines/engine-account.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { TRIAL, TRIAL_LAKE } from '../../lake/layout.ts';
import type { Settings } from '../../settings/settings.ts';

// A lake has one place for its trials. So whatever a killed trial left is known by its address alone: the folder, the
// tag of its cluster or application, and the mark on Glue's entries. The lease at the top of that folder is written first and deleted last.

export const INPUT = 'input';
export const LAKE = posix.relative(TRIAL, TRIAL_LAKE);
/** Names the Glue database that may have entries of the trial. */
export const GLUE_NOTE = 'glue-database.txt';

/** The driver's policy admits no database but GLUE_DATABASE, so the trial's tables lie beside the user's. */
export const GLUE_PREFIX = 'emr_etl_trial_';

// These bound the bill of a trial that was killed.
const LONGEST_IDLE_SECONDS = 15 * 60;
const LONGEST_STEP_SECONDS = 30 * 60;

/** Runs the work with the real clients for these settings. */
export type WithRuntime = <T>(
  settings: Settings,
  options: Hooks & { readonly timeoutSeconds?: number },
  work: (runtime: Runtime) => Promise<T>,
) => Promise<T>;

export function termsOf(settings: Settings): TrialTerms {
  return ACCOUNTS[settings.engine].trialTerms(settings);
}

export function scratchLocation({ output }: Settings): string {
  return joinLocation(output, TRIAL);
}

/** The user's settings, but for the packaged pipeline and a plain lake in the scratch folder. */
export function trialSettings(settings: Settings): Settings {
  const { emr } = settings;
  return {
    ...settings,
    input: joinLocation(scratchLocation(settings), INPUT),
    output: joinLocation(scratchLocation(settings), LAKE),
    pipeline: packagePath('spark-sql'),
    tableFormat: 'parquet',
    emr: {
      ...emr,
      idleTimeoutSeconds: Math.min(emr.idleTimeoutSeconds, LONGEST_IDLE_SECONDS),
      stepTimeoutSeconds: Math.min(emr.stepTimeoutSeconds, LONGEST_STEP_SECONDS),
    },
  };
}
