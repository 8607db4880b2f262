import { z } from 'zod';
import type { EmrSettings } from '../../../settings/settings.ts';

/** Memory is in MiB. */
const machineSchema = z.object({ type: z.string(), cores: z.number().positive(), memory: z.number().positive() });

/** The machines that a run's steps are sized for. */
export const hardwareSchema = z.object({
  primary: machineSchema,
  /** The other nodes, core nodes first. With none, the primary runs the executors too. */
  workers: z.array(machineSchema),
  /** How many steps EMR starts at once. */
  concurrency: z.number(),
});

export type Machine = z.infer<typeof machineSchema>;
export type Hardware = z.infer<typeof hardwareSchema>;

const MEMORY_PER_CORE: Readonly<Record<string, number>> = { c: 2048, m: 4096, r: 8192 };

/** The c, m and r families follow a rule from their fourth generation on. */
export function machineByName(type: string): Machine | undefined {
  const [, family = '', generation, multiple, extra] = /^([cmr])(\d+)[a-z-]*\.(\d*)(x?)large$/.exec(type) ?? [];
  const perCore = MEMORY_PER_CORE[family];
  if (!perCore || Number(generation) < 4) return undefined;
  const cores = extra ? 4 * Number(multiple || 1) : 2;
  return { type, cores, memory: cores * perCore };
}

/** What each of these has at the least. It goes by the name of the one with the least memory. */
export function smallest(machines: readonly Machine[]): Machine {
  const least = machines.reduce((a, b) => (b.memory < a.memory ? b : a));
  return { ...least, cores: Math.min(...machines.map(({ cores }) => cores)) };
}

/** What a node that may be of any of these types is sure to have. Undefined if one of them is not known. */
export function anyOf(types: readonly string[], machineOf = machineByName): Machine | undefined {
  const machines = types.flatMap((type) => machineOf(type) ?? []);
  return machines.length > 0 && machines.length === types.length ? smallest(machines) : undefined;
}

/** A new cluster's node, as far as the names in the settings tell. */
export function plannedMachine(emr: EmrSettings): Machine | undefined {
  return anyOf(emr.instanceTypes);
}

/** How a new cluster's nodes are bought. With SPOT, one core node stays on demand for HDFS and the application masters. */
export function nodeCounts({ instanceCount, maxInstances = 0, spot }: EmrSettings): { core: number; spot: number } {
  if (!spot || instanceCount === 1) return { core: instanceCount - 1, spot: 0 };
  // Managed scaling can grow only a group that is there.
  return { core: 1, spot: Math.max(instanceCount - 2, maxInstances > instanceCount ? 1 : 0) };
}
