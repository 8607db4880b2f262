/** By action, its bucket's size and refill a second. Every call also takes from `all`, if there is one. */
export type Quotas = Readonly<Record<string, readonly [number, number]>>;

export const QUOTAS = {
  RunJobFlow: [10, 0.5],
  DescribeCluster: [10, 1],
  ListClusters: [20, 0.5],
  TerminateJobFlows: [10, 0.5],
  AddJobFlowSteps: [10, 0.5],
  ListSteps: [10, 0.5],
  CancelSteps: [10, 0.5],
  ListInstanceGroups: [5, 0.5],
  ListInstanceFleets: [5, 0.5],
  ListSupportedInstanceTypes: [5, 0.5],
  all: [25, 5],
} as const;

export type Action = Exclude<keyof typeof QUOTAS, 'all'>;

export class RateLimits {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  constructor(private readonly quotas: Quotas) {}

  take(action: string, now: number): boolean {
    const quotas = Object.entries(this.quotas).filter(([name]) => name === action || name === 'all');
    const buckets = quotas.map(([name, [size, refill]]) => {
      const { tokens, at } = this.buckets.get(name) ?? { tokens: size, at: now };
      const bucket = { tokens: Math.min(size, tokens + ((now - at) / 1000) * refill), at: now };
      this.buckets.set(name, bucket);
      return bucket;
    });
    if (buckets.some((bucket) => bucket.tokens < 1)) return false;
    for (const bucket of buckets) bucket.tokens--;
    return true;
  }
}
