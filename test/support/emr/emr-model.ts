import type * as Sdk from '@aws-sdk/client-emr';
import { badRequest, invalid } from './emr-errors';
import type { AccountFacts } from './instance-rules';
import { ENDINGS, type Ending, ModelCluster, type ModelStep, type Timing, isActive } from './model-cluster';
import { type Stock, lackOfCapacity } from './provisioning';
import { type Action, QUOTAS } from './rate-limits';
import { type ServiceCall, ServiceModel, type ServiceOptions } from './service-model';
import { type StepRunner, fakeRunner } from './step-runner';
import { validateCluster, validateSteps } from './validation';

export interface ModelOptions extends ServiceOptions, Partial<Timing>, AccountFacts {
  readonly runner?: StepRunner;
}

export type Call = ServiceCall<Action>;

const PAGE = 50;
const STEP_HISTORY = 1000;
const INSTANCE_TYPES = [
  { Type: 'm5.xlarge', VCPU: 4, MemoryGB: 16 },
  { Type: 'i3.xlarge', VCPU: 4, MemoryGB: 30.5 },
  { Type: 'i3en.2xlarge', VCPU: 8, MemoryGB: 64 },
];

/** EMR in memory. */
export class EmrModel extends ServiceModel<Action> {
  readonly clusters: ModelCluster[] = [];
  runner: StepRunner;
  /** Clusters and steps created from now on are left out of listings for this long. */
  listingLagMs = 0;
  /** Clusters created from now on are "not valid" by id for this long. */
  idLagMs = 0;
  /** Clusters created from now on end this way instead of becoming ready. */
  failToStart: Ending | undefined;
  inStock: Stock = () => true;
  /** Runs a cluster's bootstrap actions. Without it, they all pass. */
  bootstrap: ((cluster: ModelCluster) => Promise<Ending | undefined>) | undefined;

  private readonly knownFrom = new Map<string, number>();
  private serial = 0;

  constructor(private readonly options: ModelOptions) {
    super(options, QUOTAS);
    this.runner = options.runner ?? fakeRunner();
  }

  get liveClusters() {
    return this.clusters.filter((cluster) => cluster.live);
  }

  get steps() {
    return this.clusters.flatMap((cluster) => cluster.steps);
  }

  cluster(id: string | undefined) {
    const cluster = this.clusters.find((cluster) => cluster.id === id);
    if (!cluster) throw new Error(`The test EMR has no cluster ${id}.`);
    return cluster;
  }

  /** A cluster that is just there, by default someone else's. It is not counted as a call. */
  addCluster(request: Partial<Sdk.RunJobFlowInput> = {}) {
    const { JobFlowId } = this.RunJobFlow({
      Name: 'shared',
      ReleaseLabel: 'emr-7.14.0',
      Applications: [{ Name: 'Spark' }],
      ServiceRole: 'EMR_DefaultRole',
      JobFlowRole: this.options.instanceProfiles?.[0] ?? 'EMR_EC2_DefaultRole',
      Instances: { KeepJobFlowAliveWhenNoSteps: true },
      ...request,
    });
    return this.cluster(JobFlowId);
  }

  /** Someone else's steps. */
  addSteps(clusterId: string, names: readonly string[]) {
    const HadoopJarStep = { Jar: 'command-runner.jar', Args: ['true'] };
    for (const Name of names)
      this.AddJobFlowSteps({ JobFlowId: clusterId, Steps: [{ Name, ActionOnFailure: 'CONTINUE', HadoopJarStep }] });
  }

  /** Call `advance` first if the clock has moved since the last call. */
  endCluster(id: string, ending: Ending, runningBecome?: Sdk.StepState) {
    this.cluster(id).end(ending, this.now, runningBecome);
  }

  protected async catchUp() {
    for (const cluster of this.clusters) if (cluster.endedAt === undefined) await cluster.advance(this.now);
  }

  protected perform(action: Action, input: object) {
    return this[action](input as never);
  }

  private newId(prefix: string) {
    return `${prefix}-${String(++this.serial).padStart(13, '0')}`;
  }

  private known(id: string | undefined, by: 'cluster' | 'job flow') {
    if ((this.knownFrom.get(id ?? '') ?? Infinity) <= this.now) return this.cluster(id);
    throw by === 'cluster'
      ? badRequest(`Cluster id '${id}' is not valid.`)
      : invalid('Specified job flow ID not valid.');
  }

  private RunJobFlow(request: Sdk.RunJobFlowInput): Sdk.RunJobFlowOutput {
    validateCluster(request, this.options);
    validateSteps(request.Steps ?? [], request, 0);
    const { now } = this;
    const { startupMs = 300_000, shutdownMs = 90_000 } = this.options;
    const timing = { startupMs, shutdownMs };
    const id = this.newId('j');
    const cluster = new ModelCluster(id, request, now, now + this.listingLagMs, timing, (job) => this.runner(job));
    const doomed = this.failToStart ?? lackOfCapacity(request, this.inStock);
    cluster.provision = async () => doomed ?? (await this.bootstrap?.(cluster));
    this.clusters.push(cluster);
    this.knownFrom.set(id, now + this.idLagMs);
    this.queue(cluster, request.Steps ?? []);
    return { JobFlowId: id };
  }

  private DescribeCluster({ ClusterId }: Sdk.DescribeClusterInput): Sdk.DescribeClusterOutput {
    const cluster = this.known(ClusterId, 'cluster');
    const { ReleaseLabel, Applications, Tags, LogUri, ServiceRole, Instances, StepConcurrencyLevel } = cluster.request;
    return {
      Cluster: {
        ...summary(cluster),
        ReleaseLabel,
        Applications,
        Tags,
        ServiceRole,
        LogUri: LogUri?.replace(/^s3:/, 's3n:'),
        InstanceCollectionType: Instances?.InstanceFleets ? 'INSTANCE_FLEET' : 'INSTANCE_GROUP',
        StepConcurrencyLevel: StepConcurrencyLevel ?? 1,
        Ec2InstanceAttributes: { Ec2KeyName: Instances?.Ec2KeyName, Ec2SubnetId: Instances?.Ec2SubnetId },
        MasterPublicDnsName: cluster.state === 'STARTING' ? undefined : `${cluster.id.toLowerCase()}.emr.invalid`,
      },
    };
  }

  private ListInstanceGroups({ ClusterId }: Sdk.ListInstanceGroupsInput): Sdk.ListInstanceGroupsOutput {
    const { InstanceGroups = [], InstanceFleets } = this.known(ClusterId, 'cluster').request.Instances ?? {};
    if (InstanceFleets) throw badRequest('The cluster has instance fleets.');
    return {
      InstanceGroups: InstanceGroups.map(({ InstanceRole, InstanceType, InstanceCount }) => ({
        InstanceGroupType: InstanceRole,
        InstanceType,
        RequestedInstanceCount: InstanceCount,
      })),
    };
  }

  private ListInstanceFleets({ ClusterId }: Sdk.ListInstanceFleetsInput): Sdk.ListInstanceFleetsOutput {
    const fleets = this.known(ClusterId, 'cluster').request.Instances?.InstanceFleets;
    if (!fleets) throw badRequest('The cluster has instance groups.');
    return {
      InstanceFleets: fleets.map((fleet) => ({ ...fleet, InstanceTypeSpecifications: fleet.InstanceTypeConfigs })),
    };
  }

  /** One on each page. */
  private ListSupportedInstanceTypes({ Marker = '0' }: Sdk.ListSupportedInstanceTypesInput) {
    const next = Number(Marker) + 1;
    const SupportedInstanceTypes = INSTANCE_TYPES.slice(next - 1, next);
    return { SupportedInstanceTypes, Marker: next < INSTANCE_TYPES.length ? String(next) : undefined };
  }

  private ListClusters({ ClusterStates, CreatedAfter, Marker }: Sdk.ListClustersInput): Sdk.ListClustersOutput {
    const wanted = (cluster: ModelCluster) =>
      cluster.listedFrom <= this.now &&
      (ClusterStates?.includes(cluster.state) ?? true) &&
      cluster.createdAt >= (CreatedAfter?.getTime() ?? -Infinity);
    // EMR promises no order. Oldest first puts a new cluster on the last page.
    const { items, next } = page(this.clusters, wanted, Marker);
    return { Clusters: items.map(summary), Marker: next };
  }

  private TerminateJobFlows({ JobFlowIds = [] }: Sdk.TerminateJobFlowsInput) {
    if (JobFlowIds.length < 1 || JobFlowIds.length > 10) throw invalid('Give from 1 to 10 job flow ids.');
    const clusters = JobFlowIds.map((id) => this.known(id, 'job flow'));
    if (clusters.some((cluster) => cluster.request.Instances?.TerminationProtected))
      throw invalid('Could not shut down one or more job flows since they are termination protected.');
    for (const cluster of clusters) cluster.end(ENDINGS.user, this.now);
    return {};
  }

  private AddJobFlowSteps({ JobFlowId, Steps = [] }: Sdk.AddJobFlowStepsInput): Sdk.AddJobFlowStepsOutput {
    const cluster = this.known(JobFlowId, 'job flow');
    if (!cluster.live) throw invalid('A job flow that is shutting down, terminated, or finished may not be modified.');
    validateSteps(Steps, cluster.request, cluster.steps.filter(isActive).length);
    return { StepIds: this.queue(cluster, Steps) };
  }

  private queue(cluster: ModelCluster, configs: readonly Sdk.StepConfig[]) {
    const { now } = this;
    const steps = configs.map((config): ModelStep => {
      const listedFrom = now + this.listingLagMs;
      return { id: this.newId('s'), name: config.Name ?? '', config, createdAt: now, listedFrom, state: 'PENDING' };
    });
    cluster.steps.push(...steps);
    cluster.schedule(now);
    return steps.map((step) => step.id);
  }

  private ListSteps({ ClusterId, StepIds, StepStates, Marker }: Sdk.ListStepsInput): Sdk.ListStepsOutput {
    const history = this.known(ClusterId, 'cluster').steps.slice(-STEP_HISTORY).reverse();
    if (StepIds && StepStates) throw badRequest('Cannot specify both StepIds and StepStates.');
    if (StepIds && StepIds.length > 10) throw invalid('At most 10 step ids can be given.');
    for (const id of StepIds ?? []) stepIn(history, id);
    const wanted = (step: ModelStep) =>
      step.listedFrom <= this.now && (StepIds?.includes(step.id) ?? StepStates?.includes(step.state) ?? true);
    const { items, next } = page(history, wanted, Marker);
    const Steps = items.map(({ id, name, config, state, failureDetails, createdAt }) => ({
      Id: id,
      Name: name,
      ActionOnFailure: config.ActionOnFailure,
      Config: { Jar: config.HadoopJarStep?.Jar, Args: config.HadoopJarStep?.Args },
      Status: { State: state, FailureDetails: failureDetails, Timeline: { CreationDateTime: new Date(createdAt) } },
    }));
    return { Steps, Marker: next };
  }

  private CancelSteps({
    ClusterId,
    StepIds = [],
    StepCancellationOption,
  }: Sdk.CancelStepsInput): Sdk.CancelStepsOutput {
    const cluster = this.known(ClusterId, 'cluster');
    if (StepIds.length > 100) throw invalid('At most 100 steps can be cancelled in one request.');
    const steps = StepIds.map((id) => stepIn(cluster.steps, id));
    const CancelStepsInfoList = steps.map((step): Sdk.CancelStepsInfo => {
      if (!isActive(step))
        return { StepId: step.id, Status: 'FAILED', Reason: `Cannot cancel the step. It is already ${step.state}.` };
      cluster.cancel(step, StepCancellationOption === 'TERMINATE_PROCESS' ? 'SIGKILL' : 'SIGTERM', this.now);
      return { StepId: step.id, Status: 'SUBMITTED' };
    });
    return { CancelStepsInfoList };
  }
}

function stepIn(steps: readonly ModelStep[], id: string) {
  const step = steps.find((step) => step.id === id);
  if (!step) throw badRequest(`Step id '${id}' is not valid.`);
  return step;
}

function summary({ id, request, state, reason, createdAt, endedAt }: ModelCluster): Sdk.ClusterSummary {
  const Timeline = {
    CreationDateTime: new Date(createdAt),
    EndDateTime: endedAt === undefined ? undefined : new Date(endedAt),
  };
  const StateChangeReason = { Code: reason.Code, Message: reason.Message };
  return { Id: id, Name: request.Name, Status: { State: state, StateChangeReason, Timeline } };
}

/** The marker is the id of the next page's first item. */
function page<T extends { id: string }>(all: readonly T[], wanted: (item: T) => boolean, marker: string | undefined) {
  const start = marker === undefined ? 0 : all.findIndex((item) => item.id === marker);
  if (start < 0) throw badRequest(`Marker '${marker}' is not valid.`);
  const rest = all.slice(start).filter(wanted);
  return { items: rest.slice(0, PAGE), next: rest[PAGE]?.id };
}
