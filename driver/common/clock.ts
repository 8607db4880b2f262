import { setTimeout } from 'node:timers/promises';

/** Time as the driver sees it. Tests supply their own, so that hours pass in milliseconds. */
export interface Clock {
  now(): number;
  /** Resolves early, and does not reject, when the signal aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => setTimeout(Math.min(ms, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined),
};
