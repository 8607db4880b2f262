import { posix } from 'node:path';
import { hashOf } from '../../common/hash.ts';
import type { Storage } from '../../storage/storage.ts';
import { runnerProgram } from '../runner-program.ts';
import type { Step } from '../step-runner.ts';

/** Beside a step's scripts, where the step cannot change it. Its name tells its content, since drivers may differ. */
export function runnerKey({ script }: Step): string {
  return `${posix.dirname(script)}/runner-${hashOf(runnerProgram()).slice(0, 8)}.py`;
}

/** Gives a function that puts the runner where a step will look for it, unless it has done so before. */
export function runnerUploader(lake: Storage): (step: Step) => Promise<void> {
  const uploaded = new Set<string>();
  return async (step) => {
    const key = runnerKey(step);
    if (!uploaded.has(key)) await lake.write(key, runnerProgram());
    uploaded.add(key);
  };
}
