import * as ec2 from '@aws-sdk/client-ec2';
import { MANAGED_POLICY_TAG } from '../tags.ts';
import { type Routing, routingOf } from './routing.ts';

/** Sends one request: setup waits out an outage, and a check does not. */
export type CallEc2 = <T>(
  action: string,
  send: (client: ec2.EC2Client, options?: { abortSignal: AbortSignal }) => Promise<T>,
) => Promise<T>;

export function isTaggedForEmr(resource: { Tags?: ec2.Tag[] }): boolean {
  return resource.Tags?.some(({ Key, Value }) => Key === MANAGED_POLICY_TAG && Value === 'true') ?? false;
}

export function where(Name: string, ...Values: string[]): ec2.Filter[] {
  return [{ Name, Values }];
}

/** What setup and the checks both ask of EC2. It changes nothing. */
export class NetworkView {
  constructor(protected readonly call: CallEc2) {}

  /** By zone, those of the types that it offers. */
  async offerings(types: readonly string[]): Promise<Map<string, string[]>> {
    const command = new ec2.DescribeInstanceTypeOfferingsCommand({
      LocationType: 'availability-zone',
      Filters: where('instance-type', ...types),
    });
    const reply = await this.call('DescribeInstanceTypeOfferings', (it, options) => it.send(command, options));
    const byZone = new Map<string, string[]>();
    for (const { Location = '', InstanceType = '' } of reply.InstanceTypeOfferings ?? [])
      byZone.set(Location, [...(byZone.get(Location) ?? []), InstanceType]);
    return byZone;
  }

  /** Those that exist, in the order of the ids. */
  async subnets(ids: readonly string[]): Promise<ec2.Subnet[]> {
    if (ids.length === 0) return [];
    const command = new ec2.DescribeSubnetsCommand({ Filters: where('subnet-id', ...ids) });
    const { Subnets = [] } = await this.call('DescribeSubnets', (it, options) => it.send(command, options));
    return ids.flatMap((id) => Subnets.filter(({ SubnetId }) => SubnetId === id));
  }

  /** The subnets are of one VPC. */
  async routing(subnets: readonly ec2.Subnet[]): Promise<Routing[]> {
    const vpcId = subnets[0]?.VpcId ?? '';
    const [tables, endpoints] = await Promise.all([this.routeTables(vpcId), this.endpoints(vpcId)]);
    return subnets.map((subnet) => routingOf(subnet, tables, endpoints));
  }

  async vpc(id: string): Promise<ec2.Vpc | undefined> {
    const command = new ec2.DescribeVpcsCommand({ VpcIds: [id] });
    return (await this.call('DescribeVpcs', (it, options) => it.send(command, options))).Vpcs?.[0];
  }

  async endpoints(vpcId: string): Promise<ec2.VpcEndpoint[]> {
    const command = new ec2.DescribeVpcEndpointsCommand({ Filters: where('vpc-id', vpcId) });
    const reply = await this.call('DescribeVpcEndpoints', (it, options) => it.send(command, options));
    return reply.VpcEndpoints?.filter(({ State }) => State?.toLowerCase() !== 'deleted') ?? [];
  }

  protected async routeTables(vpcId: string): Promise<ec2.RouteTable[]> {
    const command = new ec2.DescribeRouteTablesCommand({ Filters: where('vpc-id', vpcId) });
    return (await this.call('DescribeRouteTables', (it, options) => it.send(command, options))).RouteTables ?? [];
  }
}
