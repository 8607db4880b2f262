import type * as Sdk from '@aws-sdk/client-emr-serverless';
import { invalid } from '../emr/emr-errors';
import { type ServiceCall, ServiceModel, type ServiceOptions } from '../emr/service-model';
import { type StepRunner, fakeRunner } from '../emr/step-runner';
import { type Action, QUOTAS, conflict, notFound, validateApplication, validateJob } from './limits';
import { ModelApplication } from './model-application';
import { type JobTiming, ModelJob } from './model-job';

export interface ServerlessOptions extends ServiceOptions, Partial<JobTiming> {
  readonly runner?: StepRunner;
  readonly region?: string;
}

export type Call = ServiceCall<Action>;

type Page = { maxResults?: number; nextToken?: string };

/** EMR Serverless in memory. */
export class ServerlessModel extends ServiceModel<Action> {
  readonly applications: ModelApplication[] = [];
  runner: StepRunner;
  /** The account's quota. */
  vcpuQuota = 16;
  /** What is created is left out of listings for this long. */
  listingLagMs = 0;
  /** What is created is not found by its id for this long. */
  idLagMs = 0;
  /** AWS does not say what a token that is sent again does: give the first answer, be refused, or count for nothing. */
  tokens: 'repeat' | 'conflict' | 'ignore' = 'repeat';

  private readonly timing: JobTiming;
  private readonly answers = new Map<string, { request: string; reply: object }>();
  private serial = 0;

  constructor(private readonly options: ServerlessOptions) {
    super(options, QUOTAS);
    const { runner = fakeRunner(), startupMs = 90_000, changeMs = 3000, billLagMs = 0 } = options;
    [this.runner, this.timing] = [runner, { startupMs, changeMs, billLagMs }];
  }

  get liveApplications() {
    return this.applications.filter(({ exists }) => exists);
  }

  get jobs() {
    return this.applications.flatMap(({ jobs }) => jobs);
  }

  get activeJobs() {
    return this.jobs.filter(({ active }) => active);
  }

  /** An application that is just there, by default someone else's. It is not counted as a call. */
  addApplication(request: Partial<Sdk.CreateApplicationRequest> = {}) {
    const application = this.create({ name: 'shared', type: 'SPARK', releaseLabel: 'emr-7.14.0', ...request });
    application.become('CREATED', this.now);
    return application;
  }

  protected async catchUp() {
    for (const application of this.liveApplications) {
      for (const job of application.jobs.filter(({ active }) => active))
        await job.advance(this.now, this.runner, () => this.lacksRoom(application, job));
      application.advance(this.now);
    }
  }

  protected perform(action: Action, input: object) {
    return this[action](input as never);
  }

  // As if every job grew as far as it may, which is the worst that can happen.
  private lacksRoom(application: ModelApplication, job: ModelJob) {
    const wanted = (jobs: ModelJob[]) =>
      jobs.filter((it) => it === job || (it.active && it.run)).reduce((sum, it) => sum + it.workers.mostVcpus, 0);
    if (wanted(application.jobs) > application.maxVcpus)
      return 'Worker could not be allocated as the application has exceeded maximumCapacity settings.';
    if (wanted(this.jobs) > this.vcpuQuota)
      return 'Job failed as account has reached the service limit on the maximum vCPU it can use concurrently.';
  }

  private once(request: { clientToken?: string }, act: () => object) {
    const { clientToken = '' } = request;
    const first = this.tokens === 'ignore' ? undefined : this.answers.get(clientToken);
    if (first && (this.tokens === 'conflict' || first.request !== JSON.stringify(request)))
      throw conflict('The client token has been used.');
    const reply = first?.reply ?? act();
    this.answers.set(clientToken, { request: JSON.stringify(request), reply });
    return reply;
  }

  private newId() {
    return `00f${String(++this.serial).padStart(13, '0')}`;
  }

  private create(request: Sdk.CreateApplicationRequest) {
    const id = this.newId();
    const arn = `arn:aws:emr-serverless:${this.options.region ?? 'us-west-2'}:123456789012:/applications/${id}`;
    const application = new ModelApplication(id, arn, request, this.now, this.timing.changeMs);
    this.applications.push(application);
    return application;
  }

  private known(id: string | undefined) {
    const found = this.liveApplications.find((it) => it.id === id && it.createdAt + this.idLagMs <= this.now);
    if (!found) throw notFound(`Application ${id} does not exist`);
    return found;
  }

  private knownJob({ applicationId, jobRunId }: Sdk.GetJobRunRequest) {
    const found = this.known(applicationId).jobs.find(
      (it) => it.id === jobRunId && it.createdAt + this.idLagMs <= this.now,
    );
    if (!found) throw notFound(`Job run ${jobRunId} does not exist`);
    return found;
  }

  private page<T extends { createdAt: number; state: string }>(all: T[], request: Page & { states?: string[] }) {
    const { maxResults = 50, nextToken = '0', states } = request;
    if (maxResults < 1 || maxResults > 50) throw invalid('maxResults is not valid');
    const listed = all.filter(
      (it) => it.createdAt + this.listingLagMs <= this.now && (states?.includes(it.state) ?? true),
    );
    const end = Number(nextToken) + maxResults;
    return [listed.reverse().slice(Number(nextToken), end), end < listed.length ? String(end) : undefined] as const;
  }

  private CreateApplication(request: Sdk.CreateApplicationRequest) {
    validateApplication(request);
    return this.once(request, () => {
      const { id: applicationId, arn } = this.create(request);
      return { applicationId, arn, name: request.name };
    });
  }

  private GetApplication({ applicationId }: Sdk.GetApplicationRequest) {
    return { application: this.known(applicationId).describe() };
  }

  private ListApplications(request: Sdk.ListApplicationsRequest) {
    const [applications, nextToken] = this.page(this.applications, request);
    return { applications: applications.map((it) => it.summary()), nextToken };
  }

  private StopApplication({ applicationId }: Sdk.StopApplicationRequest) {
    const application = this.known(applicationId);
    if (application.jobs.some(({ active }) => active))
      throw invalid(`Application ${applicationId} has jobs that have not ended`);
    if (application.state === 'STARTED') application.become('STOPPING', this.now);
    else if (application.state !== 'STOPPED')
      throw invalid(`Application ${applicationId} must be in the STARTED state`);
    return {};
  }

  private DeleteApplication({ applicationId }: Sdk.DeleteApplicationRequest) {
    const application = this.known(applicationId);
    if (!['CREATED', 'STOPPED'].includes(application.state))
      throw invalid(`Application ${applicationId} must be in one of the following statuses [CREATED, STOPPED]`);
    application.become('TERMINATED', this.now);
    return {};
  }

  private StartJobRun(request: Sdk.StartJobRunRequest) {
    validateJob(request);
    const application = this.known(request.applicationId);
    if (request.retryPolicy && /^emr-(6|7\.0)\./.test(application.request.releaseLabel ?? ''))
      throw invalid('A retry policy needs emr-7.1.0 or later');
    return this.once(request, () => {
      const starts =
        ['CREATED', 'STOPPED'].includes(application.state) &&
        application.request.autoStartConfiguration?.enabled !== false;
      if (starts) application.become('STARTING', this.now);
      if (!['STARTING', 'STARTED'].includes(application.state))
        throw invalid(`Application ${application.id} is ${application.state}, and takes no job`);
      const jobRunId = this.newId();
      const arn = `${application.arn}/jobruns/${jobRunId}`;
      application.jobs.push(new ModelJob(jobRunId, arn, request, this.now, this.timing));
      return { applicationId: application.id, jobRunId, arn };
    });
  }

  private GetJobRun(request: Sdk.GetJobRunRequest) {
    return { jobRun: this.knownJob(request).describe(this.now) };
  }

  private ListJobRuns(request: Sdk.ListJobRunsRequest) {
    const since = request.createdAtAfter?.getTime() ?? 0;
    const [jobs, nextToken] = this.page(
      this.known(request.applicationId).jobs.filter((it) => it.createdAt >= since),
      request,
    );
    return { jobRuns: jobs.map((it) => it.summary()), nextToken };
  }

  private CancelJobRun(request: Sdk.CancelJobRunRequest) {
    const job = this.knownJob(request);
    if (!job.active) throw invalid(`Job run ${job.id} is not in a cancellable state`);
    job.cancel(this.now);
    return { applicationId: request.applicationId, jobRunId: job.id };
  }
}
