import * as ec2 from '@aws-sdk/client-ec2';
import { awsClientConfig } from '../../common/aws/client-config.ts';
import type { AwsSettings } from '../../common/aws/types.ts';
import type { Context } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import { listSome } from '../../common/format.ts';
import { MANAGED_POLICY_TAG } from '../tags.ts';
import { callAccount, ignoring } from '../call-account.ts';
import type { StackState } from '../stack.ts';
import { NetworkView, where } from './network-view.ts';
import { isMain } from './routing.ts';

export async function openNetwork(aws: AwsSettings, context: Context): Promise<Network> {
  const client = new ec2.EC2Client(await awsClientConfig(aws));
  return new Network((action, send) => callAccount(`ec2:${action}`, context, () => send(client)));
}

/** What has to be done in EC2 around the stack. */
class Network extends NetworkView {
  async tagForEmr(ids: readonly string[]): Promise<void> {
    const Tags = [{ Key: MANAGED_POLICY_TAG, Value: 'true' }];
    await this.call('CreateTags', (it) => it.send(new ec2.CreateTagsCommand({ Resources: [...ids], Tags })));
  }

  /** EMR makes the stack's groups name each other in their rules, and then none can be deleted. */
  async untieGroups({ outputs, parameters }: StackState): Promise<void> {
    const ids = outputs.SecurityGroups?.split(',');
    if (!ids) return;
    await this.refuseInstances(ids);
    if (outputs.ServiceAccessGroup) await this.refuseEndpoint(outputs.ServiceAccessGroup, parameters.ExistingVpc ?? '');
    // The rules of the service access group are the stack's own, and go with it.
    const command = new ec2.DescribeSecurityGroupsCommand({ Filters: where('group-id', ...ids) });
    const { SecurityGroups = [] } = await this.call('DescribeSecurityGroups', (it) => it.send(command));
    for (const { GroupId, IpPermissions, IpPermissionsEgress } of SecurityGroups) {
      const [inward, outward] = [namingGroups(IpPermissions), namingGroups(IpPermissionsEgress)];
      if (inward.length > 0) {
        const revoke = new ec2.RevokeSecurityGroupIngressCommand({ GroupId, IpPermissions: inward });
        await this.call('RevokeSecurityGroupIngress', (it) => it.send(revoke)).catch(ignoring(/NotFound/));
      }
      if (outward.length > 0) {
        const revoke = new ec2.RevokeSecurityGroupEgressCommand({ GroupId, IpPermissions: outward });
        await this.call('RevokeSecurityGroupEgress', (it) => it.send(revoke)).catch(ignoring(/NotFound/));
      }
    }
  }

  /** The stack's VPC, with the parts of it that a deleted stack left. */
  async removeVpc(VpcId: string): Promise<void> {
    for (const { VpcEndpointId = '' } of await this.endpoints(VpcId)) {
      const command = new ec2.DeleteVpcEndpointsCommand({ VpcEndpointIds: [VpcEndpointId] });
      await this.call('DeleteVpcEndpoints', (it) => it.send(command));
    }
    for (const { RouteTableId, Associations = [] } of (await this.routeTables(VpcId)).filter((it) => !isMain(it))) {
      for (const { RouteTableAssociationId: AssociationId } of Associations) {
        await this.call('DisassociateRouteTable', (it) =>
          it.send(new ec2.DisassociateRouteTableCommand({ AssociationId })),
        );
      }
      await this.call('DeleteRouteTable', (it) => it.send(new ec2.DeleteRouteTableCommand({ RouteTableId })));
    }
    const gateways = new ec2.DescribeInternetGatewaysCommand({ Filters: where('attachment.vpc-id', VpcId) });
    const { InternetGateways = [] } = await this.call('DescribeInternetGateways', (it) => it.send(gateways));
    for (const { InternetGatewayId } of InternetGateways) {
      await this.call('DetachInternetGateway', (it) =>
        it.send(new ec2.DetachInternetGatewayCommand({ InternetGatewayId, VpcId })),
      );
      await this.call('DeleteInternetGateway', (it) =>
        it.send(new ec2.DeleteInternetGatewayCommand({ InternetGatewayId })),
      );
    }
    await this.call('DeleteVpc', (it) => it.send(new ec2.DeleteVpcCommand({ VpcId })));
  }

  private async refuseInstances(groups: string[]): Promise<void> {
    const Filters = [...where('instance.group-id', ...groups), ...where('instance-state-name', 'pending', 'running')];
    const inUse = await this.call('DescribeInstances', (it) => it.send(new ec2.DescribeInstancesCommand({ Filters })));
    const instances =
      inUse.Reservations?.flatMap((it) => it.Instances ?? []).flatMap((it) => it.InstanceId ?? []) ?? [];
    if (instances.length === 0) return;
    throw new EtlError('stack-in-use', `${listSome(instances)} still use the stack's security groups.`, {
      hint: 'End their cluster first; it may belong to another lake. `emr-etl doctor` lists ours.',
    });
  }

  // EMR adds one from release 8 on. It is not ours to delete, since any cluster in the VPC may use it.
  private async refuseEndpoint(group: string, vpcId: string): Promise<void> {
    const endpoint = (await this.endpoints(vpcId)).find(({ Groups }) => Groups?.some((it) => it.GroupId === group));
    if (!endpoint) return;
    const id = endpoint.VpcEndpointId;
    throw new EtlError('stack-in-use', `The endpoint ${id} still uses the stack's security group ${group}.`, {
      hint: `If no other cluster in ${vpcId} needs it, run: aws ec2 delete-vpc-endpoints --vpc-endpoint-ids ${id}`,
    });
  }
}

function namingGroups(rules: ec2.IpPermission[] = []): ec2.IpPermission[] {
  return rules.flatMap(({ IpProtocol, FromPort, ToPort, UserIdGroupPairs = [] }) =>
    UserIdGroupPairs.map(({ GroupId }) => ({ IpProtocol, FromPort, ToPort, UserIdGroupPairs: [{ GroupId }] })),
  );
}
