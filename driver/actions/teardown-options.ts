import type { TeardownScope } from '../engines/compute.ts';

export interface TeardownOptions extends TeardownScope {
  /** Then deletes the lake. */
  readonly data?: boolean;
  /** Then removes the CloudFormation stack. */
  readonly stack?: boolean;
  /** Asked before anything but the lake's own clusters, jobs and applications goes. To refuse, it gives `false` or throws. */
  readonly confirm?: (question: string, details?: string) => boolean | Promise<boolean | void>;
}

export interface TeardownResult {
  readonly output: string;
  /** Ids of the clusters and jobs that were ended, and of the applications that were deleted. */
  readonly terminated: readonly string[];
  readonly dataRemoved?: boolean;
  readonly bucketRemoved?: boolean;
  readonly stackRemoved?: boolean;
}
