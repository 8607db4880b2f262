import { joinLocation } from '../../common/location.ts';
import { packagePath } from '../../common/package-path.ts';
import { ACCOUNTS } from '../../engines/accounts.ts';
import type { TrialTerms } from '../../engines/engine-account.ts';
import type { Settings } from '../../settings/settings.ts';
import { INPUT, sideFolder, sideSettings } from '../side-lakes.ts';

/** The driver's policy admits no database but GLUE_DATABASE, so the trial's tables lie beside the user's. */
export const GLUE_PREFIX = 'emr_etl_trial_';

// These bound the bill of a trial that was killed.
const LONGEST_IDLE_SECONDS = 15 * 60;
const LONGEST_STEP_SECONDS = 30 * 60;

export function termsOf(settings: Settings): TrialTerms {
  return ACCOUNTS[settings.engine].trialTerms(settings);
}

/** The user's settings, but for the packaged pipeline and a plain lake in the scratch folder. */
export function trialSettings(settings: Settings): Settings {
  const { emr } = settings;
  return {
    ...sideSettings('trial', settings),
    input: joinLocation(sideFolder('trial', settings), INPUT),
    pipeline: packagePath('spark-sql'),
    tableFormat: 'parquet',
    emr: {
      ...emr,
      idleTimeoutSeconds: Math.min(emr.idleTimeoutSeconds, LONGEST_IDLE_SECONDS),
      stepTimeoutSeconds: Math.min(emr.stepTimeoutSeconds, LONGEST_STEP_SECONDS),
    },
  };
}
