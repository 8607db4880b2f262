import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pythonTools } from '../../support/python-tools';

export async function writersPython() {
  const packages = ['pyiceberg[pyarrow,glue,sql-sqlite,pyiceberg-core]==0.12.0', 'deltalake==1.7.0'];
  return join(await pythonTools('table-writers', packages), 'python');
}

/** One Python for a file's tests, in which programs that are not ours write tables. `writers.py` has its helpers. */
export async function startWriters() {
  const child = spawn(await writersPython(), [join(__dirname, 'writers.py')], {
    env: { ...process.env },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async run(this: void, ...code: string[]) {
      child.stdin.write(`${JSON.stringify(code.join('\n'))}\n`);
      const error = JSON.parse((await lines.next()).value);
      if (error) throw new Error(error);
    },
    stop: () => (child.stdin.end(), once(child, 'close')),
  };
}
