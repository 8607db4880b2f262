import { joinLocation } from '../../common/location.ts';
import { TRIAL_LAKE } from '../../lake/layout.ts';
import type { Settings } from '../../settings/settings.ts';

/** Whose a cluster or a job is, in words, if `teardown` would end it. */
export function ownerOf(belongsTo: (lake: string) => boolean, { output }: Settings): string | undefined {
  if (belongsTo(output)) return 'this lake';
  return belongsTo(joinLocation(output, TRIAL_LAKE)) ? "this lake's trial" : undefined;
}
