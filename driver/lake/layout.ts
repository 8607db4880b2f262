// Keys within a lake.

export const PRIVATE = '_emr-etl';
export const MANIFEST = `${PRIVATE}/manifest.json`;
export const LEASE = `${PRIVATE}/lease.json`;
export const RUNS = `${PRIVATE}/runs`;
export const WORK = `${PRIVATE}/work`;
const STAGING = `${PRIVATE}/staging`;
export const REJECTS = `${PRIVATE}/rejects`;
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
