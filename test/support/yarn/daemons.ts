import { spawn } from 'node:child_process';
import { openSync, readFileSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../../driver/common/errors';
import { javaCommand } from '../../../driver/engines/local/install/find-java';
import { NODE_ACCESS_KEY_ID } from '../emr/node-tools';
import { QUICK_JAVA } from '../quick-java';
import { fetchYarnJars } from './jars';
import { clusterProperties, nodeProperties, writeSiteFiles } from './site-files';

const SERVER = 'org.apache.hadoop.yarn.server';
const START_PATIENCE_MS = 180_000;
const MASTER_SUFFIX = '_000001';

export interface Application {
  readonly id: string;
  readonly state: string;
  /** All that YARN has granted it. YARN may grant more than was asked for, and Spark gives those back unused. */
  readonly runningContainers: number;
  /** The containers that the nodes really run for it, less its master. */
  readonly executors: number;
  readonly amHostHttpAddress?: string;
}

/** A ResourceManager and two NodeManagers on loopback. */
export async function startYarn(folder: string) {
  const jars = await fetchYarnJars();
  const env = {
    PATH: process.env.PATH,
    JAVA_HOME: jars.install.javaHome,
    JAVA_TOOL_OPTIONS: [...QUICK_JAVA, '-Xms64m', '-Djava.net.preferIPv4Stack=true'].join(' '),
    SPARK_LOCAL_IP: '127.0.0.1',
    AWS_ACCESS_KEY_ID: NODE_ACCESS_KEY_ID,
    AWS_SECRET_ACCESS_KEY: 'testing-secret',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  const cluster = await clusterProperties();
  const start = (name: string, main: string, properties = {}) => {
    const cwd = join(folder, name);
    writeSiteFiles(cwd, { ...cluster, ...properties });
    const log = join(cwd, 'daemon.log');
    const output = openSync(log, 'w');
    const args = ['--add-opens=java.base/java.lang=ALL-UNNAMED', '-Xmx512m', `${SERVER}.${main}`];
    const child = spawn(javaCommand(env.JAVA_HOME), args, {
      cwd,
      stdio: ['ignore', output, output],
      env: { ...env, CLASSPATH: [cwd, ...jars.daemons].join(delimiter) },
    });
    const isLive = () => child.exitCode === null && child.signalCode === null;
    return { log, isLive, kill: () => void (isLive() && child.pid && killTree(child.pid)) };
  };
  const startNode = async (name: string) => {
    const properties = await nodeProperties(join(folder, name), Object.keys(env));
    const webAddress = String(properties['yarn.nodemanager.webapp.address']);
    return { ...start(name, 'nodemanager.NodeManager', properties), webAddress };
  };
  const manager = start('manager', 'resourcemanager.ResourceManager');
  const nodes = [await startNode('node-1'), await startNode('node-2')];
  const daemons = [...nodes, manager];
  const stop = () => daemons.forEach((daemon) => daemon.kill());
  const ask = (path: string) => restApi(String(cluster['yarn.resourcemanager.webapp.address']), `cluster/${path}`);

  const deadline = Date.now() + START_PATIENCE_MS;
  while ((await ask('metrics').catch(() => undefined))?.clusterMetrics.activeNodes !== nodes.length) {
    const failed = daemons.find((daemon) => !daemon.isLive()) ?? (Date.now() > deadline ? manager : undefined);
    if (failed) {
      stop();
      throw new Error(`YARN did not start:\n${readFileSync(failed.log, 'utf8').slice(-3000)}`);
    }
    await sleep(500);
  }
  const applications = async (): Promise<Application[]> => {
    const started = await Promise.all(nodes.map((node) => containersOn(node.webAddress)));
    return ((await ask('apps')).apps?.app ?? []).map((application: Application) => {
      const own = started.flat().filter((id) => id.startsWith(application.id.replace('application', 'container')));
      return { ...application, executors: own.filter((id) => !id.endsWith(MASTER_SUFFIX)).length };
    });
  };
  return { jars, env, cluster, nodes, applications, stop };
}

export type Yarn = Awaited<ReturnType<typeof startYarn>>;

async function restApi(address: string, path: string) {
  return (await fetch(`http://${address}/ws/v1/${path}`)).json();
}

/** A node that was killed has none. */
async function containersOn(nodeAddress: string) {
  const { containers } = await restApi(nodeAddress, 'node/containers').catch(() => ({}));
  const all: { id: string; state: string }[] = containers?.container ?? [];
  return all.filter(({ state }) => state === 'RUNNING').map(({ id }) => id);
}

// Each container has a process group of its own, so it would outlive its NodeManager.
function killTree(pid: number) {
  const signal = (name: NodeJS.Signals) => {
    try {
      process.kill(pid, name);
    } catch (error) {
      if (!hasCode(error, 'ESRCH')) throw error;
    }
  };
  signal('SIGSTOP');
  for (const child of childrenOf(pid)) killTree(child);
  signal('SIGKILL');
}

function childrenOf(parent: number) {
  const isChild = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/status`, 'utf8').includes(`\nPPid:\t${parent}\n`);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && isChild(name))
    .map(Number);
}
