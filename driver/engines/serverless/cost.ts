import type { BilledUsage } from '../application.ts';
import type { Cost } from '../engine.ts';
import type { RunSettings, SentJob } from './serverless-state.ts';
import type { JobSize } from './sizes.ts';
import type { Worker } from './worker.ts';

export const PRICE_DATE = '2026-12';

/** US dollars in us-east-1. S3 comes on top. */
const PRICES = {
  x86_64: { vcpuHour: 0.052624, memoryGbHour: 0.0057785, storageGbHour: 0.000111 },
  arm64: { vcpuHour: 0.042094, memoryGbHour: 0.004628, storageGbHour: 0.000111 },
};

const HOUR_MS = 3_600_000;
const LEAST_BILLED_MS = 60_000;
/** More than starting Spark takes, so that the entry point's own limit comes first and leaves a log. */
const TIMEOUT_MARGIN_MINUTES = 5;
const MOST_TIMEOUT_MINUTES = 10_080;

type Architecture = RunSettings['architecture'];

/** When AWS itself ends a job. */
export function timeoutMinutes({ stepTimeoutSeconds }: RunSettings): number {
  return Math.min(MOST_TIMEOUT_MINUTES, Math.ceil(stepTimeoutSeconds / 60) + TIMEOUT_MARGIN_MINUTES);
}

function priceOf({ vcpuHours, memoryGbHours, storageGbHours }: BilledUsage, architecture: Architecture): number {
  const { vcpuHour, memoryGbHour, storageGbHour } = PRICES[architecture];
  return vcpuHours * vcpuHour + memoryGbHours * memoryGbHour + storageGbHours * storageGbHour;
}

/** The most that a job costs an hour, which is with all its executors running. */
export function hourlyPrice({ driver, executor, executors }: JobSize, architecture: Architecture): number {
  const of = ({ cores, memoryGb, diskGb }: Worker): number =>
    priceOf({ vcpuHours: cores, memoryGbHours: memoryGb, storageGbHours: diskGb }, architecture);
  return Number((of(driver) + executors * of(executor)).toFixed(4));
}

/** A job counts as AWS billed it, or until AWS has said, at the most that it can have cost. */
export function costOf(jobs: readonly SentJob[], settings: RunSettings, now: number): Cost {
  if (jobs.length === 0) return {};
  const costs = jobs.map(({ startedAt, end, hourlyPrice }) => {
    if (end?.billed) return priceOf(end.billed, settings.architecture);
    if (startedAt === undefined) return 0;
    const ranMs = Math.min((end?.at ?? now) - startedAt, timeoutMinutes(settings) * 60_000);
    return (hourlyPrice * Math.max(ranMs, LEAST_BILLED_MS)) / HOUR_MS;
  });
  const total = (what: keyof BilledUsage): number =>
    Number(sum(jobs.map(({ end }) => end?.billed?.[what] ?? 0)).toFixed(3));
  const billed = {
    vcpuHours: total('vcpuHours'),
    memoryGbHours: total('memoryGbHours'),
    storageGbHours: total('storageGbHours'),
  };
  return { costUsd: sum(costs), billed: jobs.every(({ end }) => end?.billed) ? billed : undefined };
}

function sum(amounts: readonly number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0);
}
