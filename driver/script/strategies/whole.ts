import type { Strategy } from './strategy.ts';

/** Writes what the select gives over all of its input. */
export const whole: Strategy = {
  replacesPartitions: false,
  comparesRefs: false,
  follow: () => undefined,
  shareWritten: () => 1,
  sql: () => ({}),
};
