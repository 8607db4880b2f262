// What an engine with no cluster tells of itself. These reach the library's results, so they name no other package.

export interface PlannedApplication {
  /** The application that would be used, if it exists already. */
  readonly id?: string;
  readonly region: string;
  readonly releaseLabel: string;
  readonly architecture: 'x86_64' | 'arm64';
  readonly maxVcpus: number;
  /** An estimate for a job with all its workers running, from prices of `priceDate`. */
  readonly hourlyPriceUsd: number;
  readonly priceDate: string;
}

export interface ApplicationStatus {
  readonly id: string;
  readonly state: string;
  /** The run's own, as they stand now. */
  readonly jobs: readonly { readonly id: string; readonly step: string; readonly state: string }[];
}

/** What AWS says that it billed for a run's jobs. */
export interface BilledUsage {
  readonly vcpuHours: number;
  readonly memoryGbHours: number;
  readonly storageGbHours: number;
}
