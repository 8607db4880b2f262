import { once } from 'node:events';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { startEmrEtl } from './cli';

/** A command under --watch --json. `next` is the next document that it prints. */
export function startWatching(args: string[], options: { cwd: string; env?: NodeJS.ProcessEnv }) {
  const { child, output, ended } = startEmrEtl([...args, '--watch', '--json'], options);
  // Its output is many documents, which that takes for one.
  ended.catch(() => undefined);
  const closed = once(child, 'close');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const next = async () => {
    const { done, value } = await lines.next();
    if (done) throw new Error(`It ended:\n${output.stderr}`);
    return JSON.parse(value);
  };
  return {
    child,
    output,
    closed,
    next,
    /** Saves a file of spark-sql/ by a rename, as many editors do, and gives what is printed for that. */
    save: (file: string, text: string) => {
      const path = join(options.cwd, 'spark-sql', file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(`${path}.draft~`, text);
      renameSync(`${path}.draft~`, path);
      return next();
    },
    async stop() {
      child.kill('SIGINT');
      await closed;
      return child.exitCode;
    },
  };
}
