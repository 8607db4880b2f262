import type * as Sdk from '@aws-sdk/client-emr';
import { usageError } from '../../../common/errors.ts';
import { DEFAULT_SPOT_TIMEOUT_MINUTES } from '../../../settings/keys.ts';
import type { EmrSettings } from '../../../settings/settings.ts';
import { nodeCounts } from '../sizing/hardware.ts';

const LARGEST_VOLUME_GIB = 1024;
const GRAVITON = /^(a1|[a-z]+\d+g[a-z]*)\./;

/** Only fleets let EMR choose among types or zones. */
function usesFleets(emr: EmrSettings): boolean {
  return emr.instanceTypes.length > 1 || emr.subnetIds.length > 1;
}

/** Throws for settings that EMR would refuse together, some of them only after it has started to bill. */
export function checkInstances(emr: EmrSettings): void {
  if (emr.serviceAccessGroup && !(emr.subnetIds.length > 0 && emr.securityGroups.length > 0)) {
    throw usageError(
      'bad-setting',
      'SERVICE_ACCESS_GROUP needs a private subnet in SUBNET_ID, and SECURITY_GROUPS.',
      'Set all three, as `emr-etl setup --subnet-id` does, or leave SERVICE_ACCESS_GROUP out.',
    );
  }
  const types = emr.instanceTypes;
  const [arm, x86] = [types.find((type) => GRAVITON.test(type)), types.find((type) => !GRAVITON.test(type))];
  if (emr.customAmi && arm && x86) {
    throw usageError(
      'bad-setting',
      `CUSTOM_AMI cannot run on both ${arm}, which is arm64, and ${x86}, which is x86_64.`,
      "Keep only the types of the image's architecture in INSTANCE_TYPE.",
    );
  }
}

/** A warning for a setting about spot nodes that changes nothing. */
export function unusedSpotSetting(emr: EmrSettings): string | undefined {
  if (!emr.spot) return undefined;
  if (nodeCounts(emr).spot === 0)
    return 'SPOT has no effect on a cluster of under three nodes, since the primary node and one core node are always on demand.';
  if (emr.spotTimeoutSeconds !== undefined && !usesFleets(emr))
    return 'SPOT_TIMEOUT has no effect unless INSTANCE_TYPE or SUBNET_ID names several, since only a fleet can fall back to on-demand nodes.';
  return undefined;
}

export function instancesConfig(emr: EmrSettings): Sdk.JobFlowInstancesConfig {
  const [primaryGroup, otherGroup = primaryGroup] = emr.securityGroups;
  return {
    ...(usesFleets(emr) ? { InstanceFleets: instanceFleets(emr) } : { InstanceGroups: instanceGroups(emr) }),
    KeepJobFlowAliveWhenNoSteps: true,
    TerminationProtected: false,
    ...(usesFleets(emr) && emr.subnetIds.length > 0
      ? { Ec2SubnetIds: emr.subnetIds.toSorted() }
      : { Ec2SubnetId: emr.subnetIds[0] }),
    Ec2KeyName: emr.keyName,
    EmrManagedMasterSecurityGroup: primaryGroup,
    EmrManagedSlaveSecurityGroup: otherGroup,
    ServiceAccessSecurityGroup: emr.serviceAccessGroup,
  };
}

function nodeSets(emr: EmrSettings): { Name: string; role: Sdk.InstanceRoleType; count: number }[] {
  const { core, spot } = nodeCounts(emr);
  const sets = [
    { Name: 'Primary', role: 'MASTER', count: 1 },
    { Name: 'Core', role: 'CORE', count: core },
    { Name: 'Task', role: 'TASK', count: spot },
  ] as const;
  return sets.filter(({ count }) => count > 0);
}

function instanceGroups(emr: EmrSettings): Sdk.InstanceGroupConfig[] {
  return nodeSets(emr).map(({ Name, role, count }) => ({
    Name,
    InstanceRole: role,
    Market: role === 'TASK' ? 'SPOT' : 'ON_DEMAND',
    InstanceType: emr.instanceTypes[0],
    InstanceCount: count,
    EbsConfiguration: disks(emr),
  }));
}

// Every type weighs one unit, so a fleet never overshoots, and the counts in the settings stay counts of nodes.
function instanceFleets(emr: EmrSettings): Sdk.InstanceFleetConfig[] {
  const InstanceTypeConfigs = emr.instanceTypes
    .toSorted()
    .map((InstanceType) => ({ InstanceType, WeightedCapacity: 1, EbsConfiguration: disks(emr) }));
  // A fleet with no strategy takes only five types.
  const OnDemandSpecification = { AllocationStrategy: 'lowest-price' } as const;
  const SpotSpecification = {
    AllocationStrategy: 'price-capacity-optimized',
    TimeoutDurationMinutes: emr.spotTimeoutSeconds ? emr.spotTimeoutSeconds / 60 : DEFAULT_SPOT_TIMEOUT_MINUTES,
    TimeoutAction: 'SWITCH_TO_ON_DEMAND',
  } as const;
  return nodeSets(emr).map(({ Name, role, count }) => ({
    Name,
    InstanceFleetType: role,
    InstanceTypeConfigs,
    ...(role === 'TASK'
      ? { TargetSpotCapacity: count, LaunchSpecifications: { SpotSpecification, OnDemandSpecification } }
      : { TargetOnDemandCapacity: count, LaunchSpecifications: { OnDemandSpecification } }),
  }));
}

function disks({ diskSizeGib }: EmrSettings): Sdk.EbsConfiguration | undefined {
  if (diskSizeGib === undefined) return undefined;
  const VolumesPerInstance = Math.ceil(diskSizeGib / LARGEST_VOLUME_GIB);
  const VolumeSpecification = { VolumeType: 'gp3', SizeInGB: Math.ceil(diskSizeGib / VolumesPerInstance) };
  return { EbsBlockDeviceConfigs: [{ VolumeSpecification, VolumesPerInstance }] };
}

// EMR's limits leave the primary node out; our settings count it.
export function scalingPolicy(emr: EmrSettings): Sdk.ManagedScalingPolicy | undefined {
  const { instanceCount, maxInstances, spot } = emr;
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
      UnitType: usesFleets(emr) ? 'InstanceFleetUnits' : 'Instances',
      MinimumCapacityUnits: instanceCount - 1,
      MaximumCapacityUnits: maxInstances - 1,
      ...(spot && { MaximumOnDemandCapacityUnits: 1, MaximumCoreCapacityUnits: 1 }),
    },
  };
}
