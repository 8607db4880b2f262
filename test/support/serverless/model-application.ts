import type * as Sdk from '@aws-sdk/client-emr-serverless';
import type { ModelJob } from './model-job';

const NEXT: Partial<Record<Sdk.ApplicationState, Sdk.ApplicationState>> = {
  CREATING: 'CREATED',
  STARTING: 'STARTED',
  STOPPING: 'STOPPED',
};

export class ModelApplication {
  readonly jobs: ModelJob[] = [];
  state: Sdk.ApplicationState = 'CREATING';
  private changedAt: number;

  constructor(
    readonly id: string,
    readonly arn: string,
    readonly request: Sdk.CreateApplicationRequest,
    readonly createdAt: number,
    private readonly changeMs: number,
  ) {
    this.changedAt = createdAt;
  }

  get tags() {
    return this.request.tags ?? {};
  }

  get exists() {
    return this.state !== 'TERMINATED';
  }

  get maxVcpus() {
    return parseInt(this.request.maximumCapacity?.cpu ?? '400', 10);
  }

  become(state: Sdk.ApplicationState, at: number) {
    [this.state, this.changedAt] = [state, at];
  }

  /** After its jobs have caught up. */
  advance(now: number) {
    const next = NEXT[this.state];
    if (next && now >= this.changedAt + this.changeMs) this.become(next, this.changedAt + this.changeMs);
    const { enabled = true, idleTimeoutMinutes = 15 } = this.request.autoStopConfiguration ?? {};
    const stopsAt =
      Math.max(this.changedAt, ...this.jobs.map((job) => job.endedAt ?? Infinity)) + idleTimeoutMinutes * 60_000;
    if (this.state !== 'STARTED' || !enabled || now < stopsAt) return;
    this.become('STOPPING', stopsAt);
    this.advance(now);
  }

  summary() {
    const { id, arn, state, createdAt, changedAt } = this;
    const { name, releaseLabel, type = '', architecture = 'X86_64' } = this.request;
    // AWS gives the type back in this form, however it was written.
    const shownType = type.toUpperCase() === 'SPARK' ? 'Spark' : 'Hive';
    return {
      id,
      arn,
      name,
      releaseLabel,
      type: shownType,
      state,
      architecture,
      createdAt: new Date(createdAt),
      updatedAt: new Date(changedAt),
    };
  }

  describe() {
    const { id: applicationId, ...summary } = this.summary();
    return { ...this.request, clientToken: undefined, ...summary, applicationId };
  }
}
