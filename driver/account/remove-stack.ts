import type { Context } from '../common/context.ts';
import type { Settings } from '../settings/settings.ts';
import { ignoring } from './call-account.ts';
import { openNetwork } from './network/network.ts';
import { openStack } from './stack.ts';

/** Deletes the stack and waits; false if there was none. Its clusters must have terminated. The bucket stays. */
export async function removeStack(settings: Settings, context: Context): Promise<boolean> {
  const stack = await openStack(settings, context);
  const current = await stack.find();
  if (!current) return false;
  const { Vpc } = current.outputs;
  const network = await openNetwork(settings.aws, context);
  await network.untieGroups(current);
  const isWhole = await stack.delete(current).then(() => true, ignoring(/DependencyViolation/));
  // AWS never answers so: moto does, having deleted the stack but not the VPC's route table.
  if (!isWhole && Vpc) await network.removeVpc(Vpc);
  return true;
}
