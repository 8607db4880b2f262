import type { RunJobFlowInput } from '@aws-sdk/client-emr';
import { hashOf } from '../../../common/hash.ts';
import { joinLocation } from '../../../common/location.ts';
import { LOGS } from '../../../lake/layout.ts';
import type { EmrSettings } from '../../../settings/settings.ts';
import {
  LAKE_TAG,
  MANAGED_POLICY_TAG,
  RUN_TAG,
  SETTINGS_TAG,
  lakeTagValue,
  lastingTags,
  userTags,
} from '../../../account/tags.ts';
import { mergeConfigurations } from '../customisation/configurations.ts';
import type { Customisation } from '../customisation/customisation.ts';
import { hardwareOf } from '../sizing/capacity.ts';
import { nodeCounts } from '../sizing/hardware.ts';
import { instancesConfig, scalingPolicy } from './instances.ts';

/** All that decides what a cluster is like. */
export interface ClusterSpec {
  readonly emr: EmrSettings;
  readonly customisation?: Customisation;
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
  return hashOf([clusterShape(spec), Object.entries(lastingTags(spec.emr)).sort()]);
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

function clusterShape({ emr, customisation, glueDatabase, lakeLocation }: ClusterSpec): Omit<RunJobFlowInput, 'Name'> {
  const { bootstrap, configurations: theirs = [] } = customisation ?? {};
  const configurations = mergeConfigurations([
    ...(glueDatabase ? [GLUE_CATALOG] : []),
    ...(nodeCounts(emr).spot > 0 ? [MASTERS_ON_CORE] : []),
    ...theirs,
  ]);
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
    Instances: instancesConfig(emr),
    BootstrapActions: bootstrap?.map(({ name, location }) => ({
      Name: name,
      ScriptBootstrapAction: { Path: location },
    })),
    SecurityConfiguration: emr.securityConfiguration,
    CustomAmiId: emr.customAmi,
  };
}
