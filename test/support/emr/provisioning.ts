import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { RunJobFlowInput } from '@aws-sdk/client-emr';
import type { OpenStorage } from '../../../driver/storage/storage';
import { subnetsIn } from './instance-rules';
import type { Ending, ModelCluster } from './model-cluster';

/** Whether EC2 has an instance to give. */
export type Stock = (offer: { type?: string; subnet?: string; spot: boolean }) => boolean;

const NODE = 'i-0a1b2c3d';

/** How the cluster ends if no one subnet has its nodes. Spot nodes that never come hold up only a fleet that says so. */
export function lackOfCapacity({ Instances = {} }: RunJobFlowInput, inStock: Stock): Ending | undefined {
  const { InstanceGroups = [], InstanceFleets = [] } = Instances;
  const hasAll = (subnet?: string) =>
    InstanceGroups.every((group) => inStock({ type: group.InstanceType, subnet, spot: group.Market === 'SPOT' })) &&
    InstanceFleets.every(({ InstanceTypeConfigs = [], TargetSpotCapacity, LaunchSpecifications }) => {
      const has = (spot: boolean) => InstanceTypeConfigs.some((it) => inStock({ type: it.InstanceType, subnet, spot }));
      const fallsBack = LaunchSpecifications?.SpotSpecification?.TimeoutAction === 'SWITCH_TO_ON_DEMAND';
      return TargetSpotCapacity ? has(true) || (fallsBack && has(false)) : has(false);
    });
  const subnets = subnetsIn(Instances);
  if (subnets.length > 0 ? subnets.some(hasAll) : hasAll()) return undefined;
  const Code = InstanceFleets.length > 0 ? 'INSTANCE_FLEET_TIMEOUT' : 'INTERNAL_ERROR';
  return { Code, Message: 'Amazon EC2 has insufficient capacity for the requested instances.', withErrors: true };
}

/** Runs a cluster's bootstrap scripts on this machine. Their logs reach S3 only once the cluster has ended, unless told otherwise. */
export function realBootstrap(open: OpenStorage, { stdoutAtOnce = false } = {}) {
  return async (cluster: ModelCluster): Promise<Ending | undefined> => {
    for (const [index, { ScriptBootstrapAction }] of (cluster.request.BootstrapActions ?? []).entries()) {
      const failed = (Message: string): Ending => ({ Code: 'BOOTSTRAP_FAILURE', Message, withErrors: true });
      const path = ScriptBootstrapAction?.Path ?? '';
      const script = await (await open(posix.dirname(path))).read(posix.basename(path));
      if (!script)
        return failed(
          `Master instance (${NODE}) failed attempting to download bootstrap action ${index + 1} file from S3`,
        );
      const { status, stdout, stderr } = await inFolder((cwd) => {
        writeFileSync(join(cwd, 'script'), script.text, { mode: 0o755 });
        return spawnSync('sh', ['-c', './script'], { cwd, env: { PATH: process.env.PATH } });
      });
      if (status === 0) continue;
      const logs = await open(`${cluster.request.LogUri}${cluster.id}/node/${NODE}/bootstrap-actions/${index + 1}`);
      const upload = (outputs: Record<string, Buffer>) =>
        inFolder(async (folder) => {
          for (const [name, bytes] of Object.entries(outputs)) {
            writeFileSync(join(folder, name), gzipSync(bytes));
            await logs.upload(`${name}.gz`, join(folder, name));
          }
        });
      if (stdoutAtOnce) await upload({ stdout });
      cluster.onTerminated = () => upload({ stdout, stderr });
      return failed(`On the master instance (${NODE}), bootstrap action ${index + 1} returned a non-zero return code`);
    }
    return undefined;
  };
}

async function inFolder<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'emr-etl-bootstrap-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
