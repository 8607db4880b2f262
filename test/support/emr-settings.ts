import { emrSettings } from '../../driver/settings/emr-settings';

/** The [EMR] settings when none is given. */
export const EMR = emrSettings(new Map());
