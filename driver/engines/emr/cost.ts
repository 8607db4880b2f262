import { usageError } from '../../common/errors.ts';
import type { EmrSettings } from '../../settings/settings.ts';
import type { EmrState } from './emr-state.ts';

export const PRICE_DATE = '2026-12';

/** US dollars an hour on demand in us-east-1 and us-west-2: EC2, then EMR. Disks and S3 come on top. */
const PRICES = new Map<string, readonly [number, number]>([
  ['m5.xlarge', [0.192, 0.048]],
  ['m5.2xlarge', [0.384, 0.096]],
  ['m5.4xlarge', [0.768, 0.192]],
  ['m6g.xlarge', [0.154, 0.039]],
  ['m7g.xlarge', [0.1632, 0.0408]],
  ['c5.xlarge', [0.17, 0.043]],
  ['c5.2xlarge', [0.34, 0.085]],
  ['c6g.xlarge', [0.136, 0.034]],
  ['c7g.xlarge', [0.145, 0.0363]],
  ['r5.xlarge', [0.252, 0.063]],
  ['r5.2xlarge', [0.504, 0.126]],
  ['r6g.xlarge', [0.2016, 0.0504]],
  ['r7g.xlarge', [0.2142, 0.0536]],
]);

const HOUR_MS = 3_600_000;
const LEAST_BILLED_MS = 60_000;

/**
 * The most that the cluster's instances cost an hour: spot nodes count as on demand, a fleet as all of its dearest
 * type, and a cluster that scales at MAX_INSTANCES. The settings do not describe a cluster given by id, so only the
 * override prices one.
 */
export function hourlyPrice(emr: EmrSettings): number | undefined {
  if (unpriced(emr).length > 0) return undefined;
  const listed = emr.instanceTypes.map((type) => PRICES.get(type) ?? [0, 0]);
  const each = emr.instancePrice ?? Math.max(...listed.map(([ec2, service]) => ec2 + service));
  return Number((each * Math.max(emr.instanceCount, emr.maxInstances ?? 0)).toFixed(4));
}

function unpriced(emr: EmrSettings): string[] {
  if (emr.instancePrice !== undefined) return [];
  return emr.clusterId ? [emr.clusterId] : emr.instanceTypes.filter((type) => !PRICES.has(type));
}

export function checkPriceKnown(maxCostUsd: number | undefined, emr: EmrSettings): void {
  if (maxCostUsd === undefined || hourlyPrice(emr) !== undefined) return;
  throw usageError(
    'unknown-price',
    `--max-cost cannot be kept, since the price of ${unpriced(emr).join(' and ')} is not known.`,
    'Set INSTANCE_PRICE to the US dollars an hour for one instance, EC2 and EMR together. Of several types, take the dearest.',
  );
}

/** For the time that this run has held clusters. Undefined if it has had none, or one with no known price. */
export function estimateCost(state: EmrState, now: number): number | undefined {
  const clusters = [...state.earlier, ...(state.cluster ? [state.cluster] : [])];
  if (clusters.length === 0) return undefined;
  let total = 0;
  for (const { hourlyPrice, since, endedAt = now, ours, reused } of clusters) {
    if (hourlyPrice === undefined) return undefined;
    total += (hourlyPrice * Math.max(endedAt - since, ours && !reused ? LEAST_BILLED_MS : 0)) / HOUR_MS;
  }
  return total;
}
