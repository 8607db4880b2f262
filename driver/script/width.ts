import type { FileSet } from '../pipeline/pipeline.ts';
import type { Job, LoadJob, Upstream } from './job.ts';

// Opening or writing a small file on S3 is nearly all waiting, so many tasks can share a core. But each task that
// writes costs requests, and leaves a file for every later statement to open.

type Files = FileSet['files'];

const MB = 1024 ** 2;
export const SMALL_FILE_BYTES = MB;
export const MANY_FILES = 32;
const RECORDS_FILE_BYTES = 32 * MB;
const TASKS_PER_CORE = 8;

/** For a step on S3 whose rows are few enough for its tasks to share an executor's memory. */
export function tasksPerCore(
  loads: readonly LoadJob[],
  jobs: readonly Job[],
  upstream: readonly Upstream[],
): number | undefined {
  const read = [
    ...loads.map(({ files }) => files),
    ...upstream.flatMap(({ built, published }) => [built?.files ?? [], published?.files ?? []]),
  ];
  const waits =
    jobs.some((job) => job.hasTinyFiles) || read.some((files) => files.length > MANY_FILES && areSmall(files));
  return waits ? TASKS_PER_CORE : undefined;
}

/** How many files the records of these should be gathered into, if each task's own would be too small. */
export function recordFiles(files: Files): number | undefined {
  return files.length > 1 && areSmall(files) ? Math.ceil(bytesOf(files) / RECORDS_FILE_BYTES) : undefined;
}

function areSmall(files: Files): boolean {
  return bytesOf(files) < files.length * SMALL_FILE_BYTES;
}

function bytesOf(files: Files): number {
  return files.reduce((sum, file) => sum + file.size, 0);
}
