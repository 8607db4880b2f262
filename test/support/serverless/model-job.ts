import type * as Sdk from '@aws-sdk/client-emr-serverless';
import type { StepRun, StepRunner } from '../emr/step-runner';
import { propertiesOf, workersOf } from './limits';

const FAILED = 'Job failed, please check complete logs in configured logging destination.';

export interface JobTiming {
  /** From the request until Spark's driver runs. */
  readonly startupMs: number;
  /** From CANCELLING to CANCELLED, and so too for an application that changes its state. */
  readonly changeMs: number;
  /** How long after its end a job's bill is there. */
  readonly billLagMs: number;
}

export class ModelJob {
  state: Sdk.JobRunState = 'SUBMITTED';
  details = '';
  startedAt: number | undefined;
  endedAt: number | undefined;
  run: StepRun | undefined;
  readonly workers: ReturnType<typeof workersOf>;
  private cancelledAt = 0;

  constructor(
    readonly id: string,
    readonly arn: string,
    readonly request: Sdk.StartJobRunRequest,
    readonly createdAt: number,
    private readonly timing: JobTiming,
  ) {
    this.workers = workersOf(request);
  }

  get name() {
    return this.request.name ?? '';
  }

  get tags() {
    return this.request.tags ?? {};
  }

  get active() {
    return this.endedAt === undefined;
  }

  /** `lacksRoom` says why its workers cannot start, if they cannot. */
  async advance(now: number, runner: StepRunner, lacksRoom: () => string | undefined) {
    const startsAt = this.createdAt + this.timing.startupMs;
    if (this.active && this.startedAt === undefined && this.state !== 'CANCELLING') {
      if (now < startsAt) return void (this.state = now === this.createdAt ? 'PENDING' : 'SCHEDULED');
      const reason = lacksRoom();
      if (reason) return this.end('FAILED', startsAt, reason);
      this.start(startsAt, runner);
    }
    if (this.state === 'RUNNING' && this.run) {
      const timesOutAt = startsAt + (this.request.executionTimeoutMinutes ?? 720) * 60_000;
      const { endsAt = Infinity } = this.run;
      if (endsAt <= Math.min(now, timesOutAt)) {
        const { exitCode } = await this.run.finish();
        return exitCode === 0
          ? this.end('SUCCESS', endsAt, '')
          : this.end('FAILED', endsAt, `${FAILED} ExitCode: ${exitCode}.`);
      }
      if (timesOutAt <= now) this.cancel(timesOutAt);
    }
    if (this.state !== 'CANCELLING') return;
    const endsAt = Math.max(this.cancelledAt + this.timing.changeMs, this.run ? (this.run.endsAt ?? Infinity) : 0);
    // The same words for a person and for a timeout, since AWS documents neither.
    if (endsAt <= now) this.end('CANCELLED', endsAt, 'The job run was cancelled.');
  }

  cancel(now: number) {
    if (!this.active || this.state === 'CANCELLING') return;
    [this.state, this.cancelledAt] = ['CANCELLING', now];
    this.run?.stop('SIGKILL', now);
  }

  end(state: Sdk.JobRunState, at: number, details: string) {
    if (this.run && (this.run.endsAt ?? Infinity) > at) this.run.stop('SIGKILL', at);
    [this.state, this.endedAt, this.details] = [state, at, details.slice(0, 256)];
  }

  /** For the workers that it starts with, and a minute at least. */
  get billed() {
    const hours = this.startedAt === undefined ? 0 : Math.max(60_000, (this.endedAt ?? 0) - this.startedAt) / 3_600_000;
    return { vCPUHour: this.workers.vcpus * hours, memoryGBHour: this.workers.gb * hours, storageGBHour: 0 };
  }

  summary() {
    const { id, arn, name, state, details: stateDetails, createdAt, endedAt = createdAt } = this;
    const { applicationId, executionRoleArn: executionRole } = this.request;
    return {
      applicationId,
      id,
      arn,
      name,
      executionRole,
      state,
      stateDetails,
      createdAt: new Date(createdAt),
      updatedAt: new Date(endedAt),
    };
  }

  describe(now: number) {
    const { id: jobRunId, ...summary } = this.summary();
    const [startedAt, endedAt] = [this.startedAt, this.endedAt].map((time) =>
      time === undefined ? undefined : new Date(time),
    );
    const isBilled = now >= (this.endedAt ?? Infinity) + this.timing.billLagMs;
    const { jobDriver, executionTimeoutMinutes = 720, tags } = this.request;
    return {
      ...summary,
      jobRunId,
      jobDriver,
      executionTimeoutMinutes,
      tags,
      startedAt,
      endedAt,
      billedResourceUtilization: isBilled ? this.billed : undefined,
    };
  }

  private start(at: number, runner: StepRunner) {
    const { applicationId = '', jobDriver, configurationOverrides } = this.request;
    const { entryPoint = '', entryPointArguments = [] } = jobDriver?.sparkSubmit ?? {};
    const logUri = configurationOverrides?.monitoringConfiguration?.s3MonitoringConfiguration?.logUri?.replace(
      /\/$/,
      '',
    );
    const options = Object.entries(propertiesOf(this.request)).flatMap(([name, value]) => [
      '--conf',
      `${name}=${value}`,
    ]);
    [this.state, this.startedAt] = ['RUNNING', at];
    this.run = runner({
      clusterId: applicationId,
      stepId: this.id,
      name: this.name,
      startedAt: at,
      args: ['spark-submit', ...options, entryPoint, ...entryPointArguments],
      script: entryPointArguments[entryPointArguments.indexOf('--step') + 1],
      log: entryPointArguments[entryPointArguments.indexOf('--log') + 1],
      logFolder: logUri && `${logUri}/applications/${applicationId}/jobs/${this.id}/SPARK_DRIVER`,
    });
  }
}
