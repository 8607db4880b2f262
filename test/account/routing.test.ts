import { routingOf } from '../../driver/account/network/routing';

const anywhere = (target) => ({ DestinationCidrBlock: '0.0.0.0/0', ...target });
const listed = { DestinationPrefixListId: 'pl-1', GatewayId: 'vpce-1' };
const endpoint = (service, more) => ({ VpcEndpointId: 'vpce-1', ServiceName: `com.amazonaws.r.${service}`, ...more });
const gateway = (service, table = 'rtb-1') => endpoint(service, { VpcEndpointType: 'Gateway', RouteTableIds: [table] });

test.each([
  ['an internet gateway', [anywhere({ GatewayId: 'igw-1' })], [], 'public', 'igw-1', true],
  ['a NAT gateway', [anywhere({ NatGatewayId: 'nat-1' })], [], 'private', 'nat-1', true],
  ['a gateway endpoint', [listed], [gateway('s3')], 'private', 'vpce-1', true],
  ['a transit gateway', [anywhere({ TransitGatewayId: 'tgw-1' })], [], 'private', 'tgw-1', false],
  ["an endpoint of the VPC's owner", [listed], [], 'private', 'vpce-1', false],
  ['an interface endpoint', [], [endpoint('s3', { PrivateDnsEnabled: true })], 'private', 'vpce-1', false],
  ['a deleted NAT gateway', [anywhere({ NatGatewayId: 'nat-1', State: 'blackhole' })], [], 'private'],
  ["another table's endpoint", [], [gateway('s3', 'rtb-2')], 'private'],
  ["DynamoDB's endpoint", [listed], [gateway('dynamodb')], 'private'],
  ['a route to the office', [{ DestinationCidrBlock: '10.9.0.0/16', TransitGatewayId: 'tgw-1' }], [], 'private'],
])('a subnet with %s', (...[, routes, endpoints, kind, through, isSure]) => {
  const tables = [
    { RouteTableId: 'rtb-0', Associations: [{ Main: true }], Routes: [anywhere({ GatewayId: 'igw-0' })] },
    {
      RouteTableId: 'rtb-1',
      Associations: [{ SubnetId: 'subnet-1' }],
      Routes: [{ DestinationCidrBlock: '100.64.0.0/16', GatewayId: 'local' }, ...routes],
    },
  ];
  const toS3 = through && { through, isSure };
  expect(routingOf({ SubnetId: 'subnet-1' }, tables, endpoints)).toMatchObject({ kind, toS3 });
  expect(routingOf({ SubnetId: 'subnet-2' }, tables, endpoints)).toMatchObject({ kind: 'public', tableId: 'rtb-0' });
});
