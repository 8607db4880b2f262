import { usageError } from '../../../common/errors.ts';
import { formatNumber } from '../../../common/format.ts';
import type { EmrSettings } from '../../../settings/settings.ts';
import { type Properties, sizeOf } from '../../remote/spark-size.ts';
import { type Hardware, type Machine, nodeCounts, plannedMachine, smallest } from './hardware.ts';
import {
  APPLICATION_MASTER,
  DRIVER_FOOTPRINT,
  PRIMARY_DAEMONS,
  SMALL_EXECUTOR,
  executorContainer,
  heapWithin,
  yarnAtLeast,
  yarnAtMost,
} from './memory.ts';

/** What a cluster holds. Each step has a driver on the primary node, and an application master and executors on the others. */
export interface Capacity {
  /** How many run side by side. */
  readonly steps: number;
  /** Of all those steps together, once the cluster has grown to its limit. */
  readonly executors: number;
  /** The size of a driver and of an executor. */
  readonly spark: Properties;
}

export interface SizingInput {
  readonly emr: EmrSettings;
  /** What EMR told of the cluster. Without it, the settings are all there is to go by. */
  readonly hardware?: Hardware;
  /** The user's. */
  readonly spark: Properties;
}

const EXECUTOR_CORES = 2;
const MOST_STEPS = 5;
const USUAL_CORES = 4;

/** The cluster that these settings ask for. */
export function plannedHardware(emr: EmrSettings, machine: Machine): Hardware {
  const workers = Array.from({ length: emr.instanceCount - 1 }, () => machine);
  const planned = { primary: machine, workers, concurrency: MOST_STEPS };
  // The concurrency is part of the settings hash, so it must follow from the settings alone.
  return { ...planned, concurrency: plannedMachine(emr) ? stepsSideBySide(planned, {}) : 1 };
}

export function hardwareOf({ emr, hardware }: Omit<SizingInput, 'spark'>): Hardware | undefined {
  const machine = plannedMachine(emr);
  return hardware ?? (machine && plannedHardware(emr, machine));
}

export function taskCores({ emr, hardware }: Omit<SizingInput, 'spark'>): number {
  const known = hardwareOf({ emr, hardware });
  if (!known) return Math.max(1, (emr.maxInstances ?? emr.instanceCount) - 1) * USUAL_CORES;
  return yarnNodes(emr, known).reduce((sum, { cores }) => sum + cores, 0);
}

/** Undefined where the nodes are not known. Throws if not even one step fits. */
export function capacityOf(input: SizingInput, tasksPerCore = 1): Capacity | undefined {
  const { emr, spark: given } = input;
  const hardware = emr.clusterId ? input.hardware : hardwareOf(input);
  if (!hardware) return undefined;
  const { spark, perNode } = defaultSizes({ ...input, hardware }, tasksPerCore);
  const driver = driverHeap(hardware, given);
  if ('spark.driver.memory' in given && driver > yarnAtMost(hardware.primary))
    throw doesNotFit("Spark's driver", driver, hardware.primary, 'spark.driver.memory');
  const container = executorContainer({ ...spark, ...given });
  if (container !== executorContainer(spark)) return { ...fitContainers({ ...input, hardware }, container), spark };
  const nodes = yarnNodes(emr, hardware);
  const least = smallest(nodes).memory;
  const executors = nodes.reduce((sum, { memory }) => sum + perNode * Math.floor(memory / least), 0);
  return { steps: stepsSideBySide(hardware, given), executors, spark };
}

/** For executors of the user's size: the most steps that can each have one. */
function fitContainers({ emr, hardware, spark }: Required<SizingInput>, container: number): Omit<Capacity, 'spark'> {
  const nodes = yarnNodes(emr, hardware);
  const isAlone = hardware.workers.length === 0;
  const driver = isAlone ? driverHeap(hardware, spark) : 0;
  const most = isAlone ? Math.max(1, Math.floor(roomBesideDriver(hardware, spark) / container)) : Infinity;
  for (let steps = stepsSideBySide(hardware, spark); steps > 0; steps--) {
    // YARN spreads the application masters, unless they are kept to the one core node.
    const hosts = mastersOnCore(emr) ? 1 : nodes.length;
    const executors = nodes.reduce((sum, node, index) => {
      const masters = index < hosts ? Math.ceil((steps - index) / hosts) : 0;
      const room = yarnAtMost(node) - masters * APPLICATION_MASTER - driver;
      return sum + Math.max(0, Math.floor(room / container));
    }, 0);
    if (executors >= steps) return { steps, executors: Math.min(executors, most) };
  }
  const largest = nodes.reduce((a, b) => (b.memory > a.memory ? b : a));
  throw doesNotFit('An executor, with its overhead,', container, largest, 'spark.executor.memory');
}

/** Sizes for the smallest node, and how many such executors it holds. */
export function defaultSizes(
  { emr, hardware, spark: given }: Required<SizingInput>,
  tasksPerCore = 1,
): { spark: Properties; perNode: number } {
  const { workers } = hardware;
  const node = smallest(yarnNodes(emr, hardware));
  const steps = stepsSideBySide(hardware, {});
  const masters = mastersOnCore(emr) ? steps : Math.ceil(steps / Math.max(1, workers.length));
  const yarn = yarnAtLeast(node) - masters * APPLICATION_MASTER;
  const room = workers.length > 0 ? yarn : Math.min(yarn, roomBesideDriver(hardware, given));
  // YARN shares out memory alone, but refuses a container with more cores than a node has. Past that, executors multiply.
  const tasks = 'spark.executor.cores' in given ? 1 : tasksPerCore;
  const cores = Math.min(EXECUTOR_CORES * tasks, node.cores);
  const perNode = clamp(Math.floor(room / SMALL_EXECUTOR), 1, Math.ceil((node.cores * tasks) / cores));
  const spark = {
    'spark.driver.memory': `${driverHeap(hardware, {})}m`,
    'spark.executor.memory': `${heapWithin(room / perNode)}m`,
    'spark.executor.cores': String(cores),
  };
  return { spark, perNode };
}

function stepsSideBySide(hardware: Hardware, given: Properties): number {
  const { primary, workers, concurrency } = hardware;
  const drivers = Math.floor((primary.memory - PRIMARY_DAEMONS) / (driverHeap(hardware, given) * DRIVER_FOOTPRINT));
  const executors = workers.reduce((sum, { cores }) => sum + Math.floor(cores / EXECUTOR_CORES), 0);
  return clamp(Math.min(drivers, executors, concurrency), 1, MOST_STEPS);
}

function driverHeap({ primary }: Hardware, given: Properties): number {
  return sizeOf(given, 'spark.driver.memory') ?? clamp(Math.floor(primary.memory / 8), 2048, 8192);
}

/** On a cluster of one node. YARN counts neither EMR's daemons nor Spark's driver. */
function roomBesideDriver(hardware: Hardware, given: Properties): number {
  const taken = PRIMARY_DAEMONS + driverHeap(hardware, given) * DRIVER_FOOTPRINT + APPLICATION_MASTER;
  return Math.max(SMALL_EXECUTOR, hardware.primary.memory - taken);
}

function yarnNodes({ clusterId, maxInstances }: EmrSettings, { primary, workers }: Hardware): Machine[] {
  if (workers.length === 0) return [primary];
  return clusterId || !maxInstances ? workers : Array.from({ length: maxInstances - 1 }, () => primary);
}

function mastersOnCore(emr: EmrSettings): boolean {
  return !emr.clusterId && nodeCounts(emr).spot > 0;
}

function doesNotFit(what: string, size: number, node: Machine, setting: string): Error {
  return usageError(
    'memory-does-not-fit',
    `${what} takes ${formatNumber(Math.ceil(size))} MB, which does not fit beside the rest of a step in the ${formatNumber(Math.floor(yarnAtMost(node)))} MB that Spark can have of one ${node.type}.`,
    `Lower ${setting} under [SPARK], or use a larger INSTANCE_TYPE.`,
  );
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}
