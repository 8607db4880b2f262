import type * as ec2 from '@aws-sdk/client-ec2';

export interface Routing {
  readonly subnetId: string;
  readonly tableId?: string;
  /** Undefined if its table cannot be seen, or if it gives out public addresses and yet shows no way out. */
  readonly kind?: 'public' | 'private';
  /** What takes its requests to S3. `isSure` is false for a way out whose other end cannot be seen from here. */
  readonly toS3?: { readonly through: string; readonly isSure: boolean };
}

export interface Problem {
  readonly message: string;
  readonly hint: string;
}

export function isMain(table: ec2.RouteTable): boolean {
  return table.Associations?.some(({ Main }) => Main) ?? false;
}

export function routingOf(subnet: ec2.Subnet, tables: ec2.RouteTable[], endpoints: ec2.VpcEndpoint[]): Routing {
  const { SubnetId: subnetId = '', MapPublicIpOnLaunch } = subnet;
  // A subnet with no table of its own follows the VPC's main one.
  const table =
    tables.find(({ Associations }) => Associations?.some((it) => it.SubnetId === subnetId)) ?? tables.find(isMain);
  const tableId = table?.RouteTableId;
  const routes = table?.Routes?.filter(({ State }) => State !== 'blackhole') ?? [];
  const gateway = routes.map(targetOf).find((id) => id.startsWith('igw-'));
  // Only a prefix list or a range of public addresses can hold S3's.
  const outward = routes.filter((it) => it.DestinationPrefixListId ?? isOutward(it.DestinationCidrBlock)).map(targetOf);
  const forS3 = endpoints.filter(({ ServiceName }) => ServiceName?.endsWith('.s3'));
  const sure =
    forS3.find(({ RouteTableIds }) => RouteTableIds?.includes(tableId ?? ''))?.VpcEndpointId ??
    gateway ??
    outward.find((id) => id.startsWith('nat-'));
  const through =
    sure ??
    forS3.find(({ PrivateDnsEnabled }) => PrivateDnsEnabled)?.VpcEndpointId ??
    outward.find((id) => id !== 'local' && !endpoints.some((it) => it.VpcEndpointId === id && isGateway(it)));
  return {
    subnetId,
    tableId,
    kind: gateway ? 'public' : table && (through ?? !MapPublicIpOnLaunch) ? 'private' : undefined,
    toS3: through === undefined ? undefined : { through, isSure: sure !== undefined },
  };
}

function targetOf(route: ec2.Route): string {
  const { GatewayId, NatGatewayId, TransitGatewayId, NetworkInterfaceId, InstanceId, VpcPeeringConnectionId } = route;
  const known = NatGatewayId ?? GatewayId ?? TransitGatewayId ?? InstanceId ?? NetworkInterfaceId;
  return known ?? VpcPeeringConnectionId ?? 'another network';
}

function isOutward(range: string | undefined): boolean {
  return range !== undefined && !/^(10|192\.168|172\.(1[6-9]|2\d|3[01]))\./.test(range);
}

function isGateway({ VpcEndpointType }: ec2.VpcEndpoint): boolean {
  return VpcEndpointType === 'Gateway';
}

export function severalVpcs(subnets: readonly ec2.Subnet[]): Problem | undefined {
  if (new Set(subnets.map(({ VpcId }) => VpcId)).size < 2) return undefined;
  const places = subnets.map(({ SubnetId, VpcId }) => `${SubnetId} in ${VpcId}`).join(', ');
  return { message: `The subnets are in different VPCs: ${places}.`, hint: 'Give subnets of one VPC.' };
}

export function severalKinds(routings: readonly Routing[]): Problem | undefined {
  const [open, closed] = ['public', 'private'].map((kind) => routings.find((it) => it.kind === kind)?.subnetId);
  if (!open || !closed) return undefined;
  return {
    message: `${open} is public and ${closed} is private, and EMR takes only one kind.`,
    hint: 'Give only public subnets, or only private ones.',
  };
}

export function noRouteToS3(routings: readonly Routing[], vpcId: string, region: string): Problem | undefined {
  const cutOff = routings.filter(({ toS3, kind }) => kind && !toS3);
  if (cutOff.length === 0) return undefined;
  const tables = [...new Set(cutOff.map(({ tableId }) => tableId))].join(' ');
  return {
    message: `There is no route to S3 from ${cutOff.map(({ subnetId }) => subnetId).join(', ')}.`,
    hint: `A gateway endpoint is free. Run: aws ec2 create-vpc-endpoint --region ${region} --vpc-id ${vpcId} --service-name com.amazonaws.${region}.s3 --route-table-ids ${tables}`,
  };
}

/** From release 8 on, EMR reaches a private subnet through an endpoint that it adds to the VPC, which must have the tag. */
export function usesServiceEndpoint(releaseLabel: string): boolean {
  return Number(/\d+/.exec(releaseLabel)?.[0]) >= 8;
}
