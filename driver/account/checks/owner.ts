import { joinLocation } from '../../common/location.ts';
import { SIDE_COMMANDS, SIDE_FOLDERS, SIDE_LAKE } from '../../lake/layout.ts';
import type { Settings } from '../../settings/settings.ts';

/** Whose a cluster or a job is, in words, if `teardown` would end it. */
export function ownerOf(belongsTo: (lake: string) => boolean, { output }: Settings): string | undefined {
  if (belongsTo(output)) return 'this lake';
  const command = SIDE_COMMANDS.find((one) => belongsTo(joinLocation(output, `${SIDE_FOLDERS[one]}/${SIDE_LAKE}`)));
  return command && `this lake's ${command}`;
}
