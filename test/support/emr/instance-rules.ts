import type * as Sdk from '@aws-sdk/client-emr';
import { need } from './emr-errors';

// As in validation.ts, most of these texts are guesses.

/** What the account has. Any name will do for a part that is left out. */
export interface AccountFacts {
  readonly instanceProfiles?: readonly string[];
  readonly securityConfigurations?: readonly string[];
  readonly subnets?: Readonly<Record<string, { readonly vpc: string; readonly isPrivate?: boolean }>>;
}

export const subnetsIn = ({ Ec2SubnetId, Ec2SubnetIds }: Sdk.JobFlowInstancesConfig = {}) =>
  Ec2SubnetIds ?? (Ec2SubnetId ? [Ec2SubnetId] : []);

const isDistinct = (items: readonly unknown[]) => new Set(items).size === items.length;

/** EMR's rules for a cluster's nodes, their network and what is put on them. */
export function validateInstances(request: Sdk.RunJobFlowInput, account: AccountFacts) {
  const { Instances = {}, BootstrapActions = [], SecurityConfiguration, ManagedScalingPolicy } = request;
  const { InstanceGroups = [], InstanceFleets } = Instances;
  need(!(Instances.InstanceGroups && InstanceFleets), 'Instance groups and instance fleets cannot both be given.');
  need(
    InstanceGroups.every((group) => (group.InstanceCount ?? 0) >= 1),
    'An instance group must have at least one instance.',
  );
  need(isDistinct(InstanceFleets?.map((fleet) => fleet.InstanceFleetType) ?? []), 'A fleet type may be given once.');
  InstanceFleets?.forEach(validateFleet);
  for (const nodes of [...InstanceGroups, ...(InstanceFleets ?? []).flatMap((it) => it.InstanceTypeConfigs ?? [])]) {
    need(!(nodes.CustomAmiId && request.CustomAmiId), 'Give a custom AMI for the cluster or for each type, not both.');
    for (const { VolumeSpecification } of nodes.EbsConfiguration?.EbsBlockDeviceConfigs ?? []) {
      const size = VolumeSpecification?.SizeInGB ?? 0;
      need(Number.isInteger(size) && size >= 10 && size <= 1024, 'An EBS volume must have 10 to 1024 GiB.');
    }
  }
  const unit = ManagedScalingPolicy?.ComputeLimits?.UnitType;
  need(!unit || (unit === 'InstanceFleetUnits') === Boolean(InstanceFleets), `The unit type ${unit} does not apply.`);
  validateNetwork(Instances, account);
  need(BootstrapActions.length <= 16, 'At most 16 bootstrap actions can be given.');
  for (const { Name, ScriptBootstrapAction } of BootstrapActions)
    need(Name && /^(s3|file):\//.test(ScriptBootstrapAction?.Path ?? ''), 'Invalid bootstrap action.');
  validateConfigurations(request.Configurations);
  need(
    !SecurityConfiguration || (account.securityConfigurations?.includes(SecurityConfiguration) ?? true),
    `Security configuration with name '${SecurityConfiguration}' does not exist.`,
  );
}

function validateFleet(fleet: Sdk.InstanceFleetConfig) {
  const { Name, TargetOnDemandCapacity = 0, TargetSpotCapacity = 0, InstanceTypeConfigs: types = [] } = fleet;
  const { SpotSpecification: spot, OnDemandSpecification: onDemand } = fleet.LaunchSpecifications ?? {};
  const target = TargetOnDemandCapacity + TargetSpotCapacity;
  need(fleet.InstanceFleetType === 'MASTER' ? target === 1 : target > 0, `The fleet ${Name} has an invalid target.`);
  const most = (spot?.AllocationStrategy ?? onDemand?.AllocationStrategy) ? 30 : 5;
  need(types.length >= 1 && types.length <= most, `The fleet ${Name} must have 1 to ${most} instance types.`);
  need(isDistinct(types.map((it) => it.InstanceType)), `The instance fleet: ${Name} contains duplicate instance types`);
  const minutes = spot ? (spot.TimeoutDurationMinutes ?? 0) : 5;
  need(Number.isInteger(minutes) && minutes >= 5 && minutes <= 1440, 'The Spot timeout must be 5 to 1440 minutes.');
}

function validateNetwork(instances: Sdk.JobFlowInstancesConfig, { subnets: known }: AccountFacts) {
  const { EmrManagedMasterSecurityGroup: primary, ServiceAccessSecurityGroup: service } = instances;
  const ids = subnetsIn(instances);
  need(!(instances.Ec2SubnetId && instances.Ec2SubnetIds), 'Ec2SubnetId and Ec2SubnetIds cannot both be given.');
  need(!instances.Ec2SubnetIds || instances.InstanceFleets, 'Ec2SubnetIds applies only to instance fleets.');
  need(
    ids.every((id) => (known ? id in known : /^subnet-\w+$/.test(id))),
    'The supplied ecSubnetId is not valid.',
  );
  need(!primary === !instances.EmrManagedSlaveSecurityGroup, 'Both managed security groups must be given, or neither.');
  if (!known) return;
  const kinds = new Set(ids.map((id) => `${known[id]?.vpc} ${Boolean(known[id]?.isPrivate)}`));
  need(kinds.size <= 1, 'The subnets must be in one VPC, and be all public or all private.');
  if (ids.some((id) => known[id]?.isPrivate))
    need(
      !primary === !service,
      'You must also specify a ServiceAccessSecurityGroup if you use custom security groups.',
    );
  else need(!service, 'You cannot specify a ServiceAccessSecurityGroup for a cluster launched in public subnet.');
}

// Whether EMR merges or refuses a repeat is not known, so this takes the stricter answer.
function validateConfigurations(configurations: readonly Sdk.Configuration[] = []) {
  need(isDistinct(configurations.map((it) => it.Classification)), 'A classification may be given once.');
  for (const { Classification, Properties = {}, Configurations } of configurations) {
    need(
      Classification && Object.values(Properties).every((value) => typeof value === 'string'),
      `Classification '${Classification}' is not valid.`,
    );
    validateConfigurations(Configurations);
  }
}
