import type { StackValues } from '../stack.ts';

/** For each subnet that the stack can make, the parameter with its zone and the output with its id. */
export const OWN_SUBNETS = [
  { parameter: 'AvailabilityZone', output: 'SubnetId' },
  { parameter: 'SecondZone', output: 'SecondSubnetId' },
  { parameter: 'ThirdZone', output: 'ThirdSubnetId' },
];

/** The subnets that the stack made. */
export function ownSubnets(outputs: StackValues = {}): string[] {
  return outputs.Vpc ? OWN_SUBNETS.flatMap(({ output }) => outputs[output] ?? []) : [];
}
