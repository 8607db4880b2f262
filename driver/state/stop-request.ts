import { z } from 'zod';
import { FORMAT, readDocument } from '../lake/document.ts';
import { runFolder } from '../lake/layout.ts';
import type { Storage } from '../storage/storage.ts';

const stopSchema = z.object({ format: z.literal(FORMAT), command: z.enum(['cancel', 'teardown']), host: z.string() });

export type StopRequest = z.infer<typeof stopSchema>;

function stopKey(runId: string): string {
  return `${runFolder(runId)}/stop.json`;
}

/** Needs no lease. A teardown also asks the driver to end any cluster that it is just creating. */
export async function requestStop(
  lake: Storage,
  runId: string,
  command: StopRequest['command'],
  host: string,
): Promise<void> {
  const text = JSON.stringify({ format: FORMAT, command, host });
  await (command === 'teardown' ? lake.write(stopKey(runId), text) : lake.replace(stopKey(runId), text, undefined));
}

export function readStopRequest(lake: Storage, runId: string): Promise<StopRequest | undefined> {
  return readDocument(lake, stopKey(runId), stopSchema);
}

export function stoppedBy({ command, host }: StopRequest): string {
  return `The run was stopped by \`emr-etl ${command}\` on ${host}.`;
}
