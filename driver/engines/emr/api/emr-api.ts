import type * as Sdk from '@aws-sdk/client-emr';
import { awsClientConfig } from '../../../common/aws/client-config.ts';
import type { AwsSettings } from '../../../common/aws/types.ts';
import { NEXT_TO_THE_WIRE, bodyTimeout } from '../../../common/aws/body-timeout.ts';
import type { AwsRuntime } from '../../runtime.ts';

export interface EmrRuntime extends AwsRuntime {
  readonly emrApi: (region: string) => Promise<EmrApi>;
}

/** Every EMR action that the driver uses. Each call is one attempt: `callEmr` decides what may be repeated. */
export interface EmrApi {
  runJobFlow(input: Sdk.RunJobFlowInput): Promise<Sdk.RunJobFlowOutput>;
  describeCluster(input: Sdk.DescribeClusterInput): Promise<Sdk.DescribeClusterOutput>;
  listClusters(input: Sdk.ListClustersInput): Promise<Sdk.ListClustersOutput>;
  terminateJobFlows(input: Sdk.TerminateJobFlowsInput): Promise<unknown>;
  addJobFlowSteps(input: Sdk.AddJobFlowStepsInput): Promise<Sdk.AddJobFlowStepsOutput>;
  listSteps(input: Sdk.ListStepsInput): Promise<Sdk.ListStepsOutput>;
  cancelSteps(input: Sdk.CancelStepsInput): Promise<Sdk.CancelStepsOutput>;
  listInstanceGroups(input: Sdk.ListInstanceGroupsInput): Promise<Sdk.ListInstanceGroupsOutput>;
  listInstanceFleets(input: Sdk.ListInstanceFleetsInput): Promise<Sdk.ListInstanceFleetsOutput>;
  listSupportedInstanceTypes(input: Sdk.ListSupportedInstanceTypesInput): Promise<Sdk.ListSupportedInstanceTypesOutput>;
}

export async function openEmrApi(aws: AwsSettings): Promise<EmrApi> {
  const sdk = await import('@aws-sdk/client-emr');
  const client = new sdk.EMRClient(await awsClientConfig(aws));
  client.middlewareStack.add(bodyTimeout(), NEXT_TO_THE_WIRE);
  return {
    runJobFlow: (input) => client.send(new sdk.RunJobFlowCommand(input)),
    describeCluster: (input) => client.send(new sdk.DescribeClusterCommand(input)),
    listClusters: (input) => client.send(new sdk.ListClustersCommand(input)),
    terminateJobFlows: (input) => client.send(new sdk.TerminateJobFlowsCommand(input)),
    addJobFlowSteps: (input) => client.send(new sdk.AddJobFlowStepsCommand(input)),
    listSteps: (input) => client.send(new sdk.ListStepsCommand(input)),
    cancelSteps: (input) => client.send(new sdk.CancelStepsCommand(input)),
    listInstanceGroups: (input) => client.send(new sdk.ListInstanceGroupsCommand(input)),
    listInstanceFleets: (input) => client.send(new sdk.ListInstanceFleetsCommand(input)),
    listSupportedInstanceTypes: (input) => client.send(new sdk.ListSupportedInstanceTypesCommand(input)),
  };
}
