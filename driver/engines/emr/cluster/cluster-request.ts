import type { InstanceGroupConfig, ManagedScalingPolicy, RunJobFlowInput } from '@aws-sdk/client-emr';
import { usageError } from '../../../common/errors';
import { hashOf } from '../../../common/hash';
import { joinLocation } from '../../../common/location';
import { LOGS } from '../../../lake/layout';
import type { EmrSettings } from '../../../settings/settings';
import { byKey } from '../../../storage/storage';
import {
  JOB_TAG,
  LAKE_TAG,
  MANAGED_POLICY_TAG,
  RUN_TAG,
  SETTINGS_TAG,
  lakeTagValue,
  userTags,
} from '../../remote/tags';
import { hardwareOf } from '../sizing/capacity';
import { nodeCounts } from '../sizing/hardware';

export { MANAGED_POLICY_TAG, lakeTagValue };

/** All that decides what a cluster is like. */
export interface ClusterSpec {
  readonly emr: EmrSettings;
  readonly glueDatabase?: string;
  readonly lakeLocation: string;
}

export const CLUSTER_NAME_PREFIX = 'emr-etl ';

const GLUE_CATALOG = {
  Classification: 'spark-hive-site',
  Properties: {
    'hive.metastore.client.factory.class': 'com.amazonaws.glue.catalog.metastore.AWSGlueDataCatalogHiveClientFactory',
  },
};

/** Otherwise YARN may put a step's application master on a spot node, and the step ends with that node. */
const MASTERS_ON_CORE = {
  Classification: 'yarn-site',
  Properties: { 'yarn.node-labels.enabled': 'true', 'yarn.node-labels.am.default-node-label-expression': 'CORE' },
};

/** Equal for two specs when a cluster made for one will do for the other. */
export function settingsHash(spec: ClusterSpec): string {
  const tags = Object.entries(userTags(spec.emr)).filter(([key]) => key !== JOB_TAG);
  return hashOf([clusterShape(spec), tags.map(([key, value]) => ({ key, value })).sort(byKey)]);
}

export function clusterRequest(spec: ClusterSpec, name: string, runId: string): RunJobFlowInput {
  const tags = {
    ...userTags(spec.emr),
    [MANAGED_POLICY_TAG]: 'true',
    [LAKE_TAG]: lakeTagValue(spec.lakeLocation),
    [RUN_TAG]: runId,
    [SETTINGS_TAG]: settingsHash(spec),
  };
  return { Name: name, ...clusterShape(spec), Tags: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })) };
}

function clusterShape({ emr, glueDatabase, lakeLocation }: ClusterSpec): Omit<RunJobFlowInput, 'Name'> {
  const [primaryGroup, otherGroup = primaryGroup] = emr.securityGroups;
  const configurations = [
    ...(glueDatabase ? [GLUE_CATALOG] : []),
    ...(nodeCounts(emr).spot > 0 ? [MASTERS_ON_CORE] : []),
  ];
  return {
    ReleaseLabel: emr.releaseLabel,
    Applications: emr.applications.toSorted().map((Name) => ({ Name })),
    Configurations: configurations.length > 0 ? configurations : undefined,
    LogUri: (emr.logUri ?? joinLocation(lakeLocation, LOGS)).replace(/\/*$/, '/'),
    ServiceRole: emr.serviceRole,
    JobFlowRole: emr.instanceProfile,
    VisibleToAllUsers: true,
    StepConcurrencyLevel: hardwareOf({ emr })?.concurrency ?? 1,
    AutoTerminationPolicy: { IdleTimeout: emr.idleTimeoutSeconds },
    ManagedScalingPolicy: scalingPolicy(emr),
    Instances: {
      InstanceGroups: instanceGroups(emr),
      KeepJobFlowAliveWhenNoSteps: true,
      TerminationProtected: false,
      Ec2SubnetId: emr.subnetId,
      Ec2KeyName: emr.keyName,
      EmrManagedMasterSecurityGroup: primaryGroup,
      EmrManagedSlaveSecurityGroup: otherGroup,
    },
  };
}

function instanceGroups(emr: EmrSettings): InstanceGroupConfig[] {
  const [InstanceType, { core, spot }] = [emr.instanceType, nodeCounts(emr)];
  const groups: InstanceGroupConfig[] = [
    { Name: 'Primary', InstanceRole: 'MASTER', Market: 'ON_DEMAND', InstanceType, InstanceCount: 1 },
    { Name: 'Core', InstanceRole: 'CORE', Market: 'ON_DEMAND', InstanceType, InstanceCount: core },
    { Name: 'Task', InstanceRole: 'TASK', Market: 'SPOT', InstanceType, InstanceCount: spot },
  ];
  return groups.filter((group) => group.InstanceCount !== 0);
}

// EMR's limits leave the primary node out; our settings count it.
function scalingPolicy({ instanceCount, maxInstances, spot }: EmrSettings): ManagedScalingPolicy | undefined {
  if (maxInstances === undefined || maxInstances <= instanceCount) return undefined;
  if (instanceCount < 2) {
    throw usageError(
      'cannot-scale',
      'A cluster of one node cannot scale.',
      'Set INSTANCE_COUNT to 2 or more, or leave MAX_INSTANCES out.',
    );
  }
  return {
    ComputeLimits: {
      UnitType: 'Instances',
      MinimumCapacityUnits: instanceCount - 1,
      MaximumCapacityUnits: maxInstances - 1,
      ...(spot && { MaximumOnDemandCapacityUnits: 1, MaximumCoreCapacityUnits: 1 }),
    },
  };
}
