import { randomBytes } from 'node:crypto';
import type { Storage } from '../storage/storage.ts';
// Keys within a lake.

export const PRIVATE = '_emr-etl';
export const MANIFEST = `${PRIVATE}/manifest.json`;
export const LEASE = `${PRIVATE}/lease.json`;
export const RUNS = `${PRIVATE}/runs`;
export const WORK = `${PRIVATE}/work`;
/**
 * A command that runs on EMR beside the lake's runs has a folder in `work/`, where alone the nodes may write. It holds a
 * lease and a small lake, whose address is the tag of that command's cluster.
 */
export const SIDE_FOLDERS = { trial: `${WORK}/trial`, diff: `${WORK}/diff` };
export const SIDE_LAKE = 'lake';
export type SideCommand = keyof typeof SIDE_FOLDERS;
export const SIDE_COMMANDS = Object.keys(SIDE_FOLDERS) as SideCommand[];
export const STAGING = `${PRIVATE}/staging`;
export const RECORDS = `${PRIVATE}/records`;
/** The rows that an earlier release built from files that are gone. */
export const KEPT = `${PRIVATE}/kept`;
export const REJECTS = `${PRIVATE}/rejects`;
export const HISTORY = `${PRIVATE}/history`;
export const LOGS = `${PRIVATE}/logs`;

export function runFolder(runId: string): string {
  return `${RUNS}/${runId}`;
}

export function workFolder(runId: string): string {
  return `${WORK}/${runId}`;
}

export function modelFolder(name: string, layer: 'staging' | 'tables'): string {
  return layer === 'staging' ? `${STAGING}/${name}` : name;
}

export function successKey(table: string): string {
  return `${table}/_SUCCESS`;
}

/** The table that a key belongs to, or else PRIVATE. */
export function topFolder(key: string): string {
  return key.split('/', 1).join('');
}

const RUN_ID = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-[0-9a-f]{6}$/;

/** Newest first. */
export async function listRunIds(lake: Storage): Promise<string[]> {
  const { folders } = await lake.children(RUNS);
  return folders
    .map((folder) => folder.slice(RUNS.length + 1))
    .filter((id) => RUN_ID.test(id))
    .sort()
    .reverse();
}

export function startOfRun(runId: string): number {
  return Date.parse(runId.replace(RUN_ID, '$1-$2-$3T$4:$5:$6Z'));
}

/** Sorts after the latest id, even if this machine's clock is behind the one that made that. */
export function newRunId(now: number, latest: string | undefined): string {
  const earliest = latest ? startOfRun(latest) + 1000 : 0;
  const time = new Date(Math.max(now, earliest)).toISOString().replace(/[-:]|\.\d+/g, '');
  return `${time}-${randomBytes(3).toString('hex')}`;
}
