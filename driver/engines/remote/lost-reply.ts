import { httpStatus, isUncertain } from '../../common/aws/call-aws.ts';
import type { Clock } from '../../common/clock.ts';
import { EtlError, errorField, messageOf } from '../../common/errors.ts';

// RunJobFlow and AddJobFlowSteps have no idempotency token, and AWS does not say how long it keeps that of StartJobRun.
// So only a listing can tell whether one arrived.

/** How far EMR's listings are allowed to lag. */
const LISTING_LAG_MS = 60_000;
/** Far more than the difference between two clocks that AWS accepts signatures from. */
export const CLOCK_MARGIN_MS = 3_600_000;

const LOOK_EVERY_MS = 5000;
const MOST_UNANSWERED = 5;

/** Of the SDK's errors, only a 4xx shows that a request had no effect. Even a 200 can fail, when it is cut short. */
export function isLostReply(error: unknown): boolean {
  return isUncertain(error) || (errorField(error, '$metadata') !== undefined && (httpStatus(error) ?? 0) < 400);
}

/** Tracks things that EMR does not show, until they have been missing for longer than a listing can lag. */
export class MissingTimer {
  // Counted from when this process first looked: a recorded time may be another machine's, and precedes any back-off.
  private readonly since = new Map<string, number>();

  /** `lookedAt` is when the fruitless lookup began, since a slow one proves nothing about the time it took. */
  isAbsent(key: string, lookedAt: number): boolean {
    const since = this.since.get(key) ?? lookedAt;
    this.since.set(key, since);
    return lookedAt - since >= LISTING_LAG_MS;
  }

  forget(key: string): void {
    this.since.delete(key);
  }
}

/** Gives up on an action that keeps going unanswered and having no effect. */
export class LostReplies {
  private count = 0;
  private last: unknown;

  constructor(private readonly action: string) {}

  add(error: unknown): void {
    this.count++;
    this.last = error;
  }

  reset(): void {
    this.count = 0;
  }

  check(): void {
    if (this.count < MOST_UNANSWERED) return;
    throw new EtlError('aws-unreachable', `${this.action} failed ${this.count} times: ${messageOf(this.last)}`, {
      hint: 'Check the network and the region, then run the same command again.',
      kind: 'detached',
      cause: this.last,
    });
  }
}

/** Whether `attempt` succeeded before the listing had had its time. For cleaning up, so it ignores an abort. */
export async function retryThroughLag(clock: Clock, sentAt: number, attempt: () => Promise<boolean>): Promise<boolean> {
  const start = clock.now();
  const deadline = start - sentAt > CLOCK_MARGIN_MS ? start : start + LISTING_LAG_MS;
  for (;;) {
    const lookedAt = clock.now();
    if (await attempt()) return true;
    if (lookedAt >= deadline) return false;
    await clock.sleep(LOOK_EVERY_MS);
  }
}
