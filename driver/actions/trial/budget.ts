import { EtlError, usageError } from '../../common/errors.ts';
import { formatDuration } from '../../common/format.ts';
import type { PlannedApplication } from '../../engines/application.ts';
import type { PlannedCluster } from '../../engines/compute.ts';
import type { RunResult } from '../../execute/result-types.ts';
import type { Settings } from '../../settings/settings.ts';
import { sideFolder } from '../side-lakes.ts';
import { GLUE_PREFIX, termsOf } from './scratch.ts';

const HOUR_MS = 3_600_000;
const LEAST_BILLED_MS = 60_000;
/** A guess: up to eleven minutes for a cluster to start, five starts of Spark, and the shutdown; or as many jobs. */
const LIKELY_MS = 20 * 60_000;

const dollars = (amount: number): string => `$${amount.toFixed(2)}`;

/** One cap for both of the trial's runs, and for a cluster's time between them. */
export class Budget {
  /** Undefined for a cluster that is given by id and has no price. A time limit stands in. */
  readonly capUsd: number | undefined;
  private since: number | undefined;
  private runsUsd: number | undefined;

  constructor(
    private readonly planned: PlannedCluster | PlannedApplication,
    private readonly settings: Settings,
    maxCostUsd: number | undefined,
  ) {
    const given = termsOf(settings).givenId;
    if (planned.hourlyPriceUsd === undefined && (!given || maxCostUsd !== undefined)) {
      throw usageError(
        'unknown-price',
        `The trial's cost cannot be capped, since the price of ${given ?? settings.emr.instanceTypes.join(' or ')} is not known.`,
        'Set INSTANCE_PRICE to the US dollars an hour for one instance, EC2 and EMR together.',
      );
    }
    this.capUsd = maxCostUsd ?? planned.hourlyPriceUsd;
  }

  get timeoutSeconds(): number | undefined {
    return this.capUsd === undefined ? HOUR_MS / 1000 : undefined;
  }

  /** For the question. */
  describe(): string {
    const { emr, glueDatabase } = this.settings;
    const terms = termsOf(this.settings);
    const likelyUsd = ((this.planned.hourlyPriceUsd ?? 0) * LIKELY_MS) / HOUR_MS;
    const likely = `That is likely to take ${formatDuration(LIKELY_MS)} and cost about ${dollars(likelyUsd)}`;
    const limit = this.capUsd === undefined ? `after ${formatDuration(HOUR_MS)}` : `at ${dollars(this.capUsd)}`;
    return [
      `The trial builds a small generated sample in ${sideFolder('trial', this.settings)}/, adds a day, checks the rows and deletes it all.`,
      `${terms.describe(this.planned, likely)} It stops ${limit}.`,
      glueDatabase && `While it runs, the Glue database ${glueDatabase} has tables named ${GLUE_PREFIX}*.`,
      emr.logUri && terms.usesLogUri && `EMR's own logs stay in ${emr.logUri}.`,
    ]
      .filter(Boolean)
      .join('\n');
  }

  /** When the trial first has a cluster. */
  start(now: number): void {
    this.since ??= now;
  }

  /** When a run has ended. */
  add({ estimatedCostUsd }: RunResult): void {
    if (estimatedCostUsd !== undefined) this.runsUsd = Number(((this.runsUsd ?? 0) + estimatedCostUsd).toFixed(4));
  }

  spentUsd(now: number): number | undefined {
    const { billsIdleTime, givenId } = termsOf(this.settings);
    if (!billsIdleTime) return this.runsUsd;
    const { hourlyPriceUsd } = this.planned;
    if (this.since === undefined || hourlyPriceUsd === undefined) return undefined;
    const least = givenId ? 0 : LEAST_BILLED_MS;
    return Number(((hourlyPriceUsd * Math.max(now - this.since, least)) / HOUR_MS).toFixed(4));
  }

  /** What the next run may spend. Throws if that is nothing. */
  leftUsd(now: number): number | undefined {
    const left = this.capUsd === undefined ? undefined : this.capUsd - (this.spentUsd(now) ?? 0);
    if (left !== undefined && left <= 0) throw this.exceeded();
    return left;
  }

  exceeded(): EtlError {
    if (this.capUsd === undefined) {
      return new EtlError('timeout', `The trial had not ended after ${formatDuration(HOUR_MS)}.`, {
        hint: 'Check that the cluster has room for more steps.',
      });
    }
    return new EtlError('max-cost', `The trial's estimated cost reached its cap of ${dollars(this.capUsd)}.`, {
      hint: 'Give a higher --max-cost.',
    });
  }
}
