import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

export interface Measured {
  seconds: number;
  /** Peak resident megabytes of the process itself, and of the largest Java below it. Zero where there is no /proc. */
  ownMb: number;
  javaMb: number;
  /** Java's limit on its heap, as its -Xmx option has it. */
  heap: string;
  stdout: string;
}

export async function measure(
  command: string,
  args: string[],
  cwd: string,
  env: NodeJS.ProcessEnv = {},
): Promise<Measured> {
  const started = performance.now();
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  const seen = { ownMb: 0, javaMb: 0, heap: '', stdout: '' };
  let stderr = '';
  child.stdout.on('data', (text) => (seen.stdout += String(text)));
  child.stderr.on('data', (text) => (stderr = (stderr + String(text)).slice(-4000)));
  const watcher = setInterval(() => {
    for (const pid of family(String(child.pid))) {
      const status = read(`/proc/${pid}/status`);
      const peak = Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1024;
      if (/^Name:\s+java/.test(status)) {
        seen.javaMb = Math.max(seen.javaMb, peak);
        seen.heap = /-Xmx(\w+)/.exec(read(`/proc/${pid}/cmdline`))?.[1] ?? seen.heap;
      } else if (pid === String(child.pid)) seen.ownMb = Math.max(seen.ownMb, peak);
    }
  }, 100);
  await once(child, 'close');
  clearInterval(watcher);
  if (child.exitCode !== 0) throw new Error(`${basename(command)} ${args.join(' ')} failed:\n${stderr}`);
  return { seconds: (performance.now() - started) / 1000, ...seen };
}

/** Resident megabytes, just now, of a process and of the Java below it. */
export function usage(pid: number | undefined) {
  const resident = (one = '') => Number(/VmRSS:\s+(\d+)/.exec(read(`/proc/${one}/status`))?.[1] ?? 0) / 1024;
  const java = family(String(pid)).find((one) => read(`/proc/${one}/comm`).startsWith('java'));
  return { ownMb: resident(String(pid)), javaMb: resident(java) };
}

/** What the processes that have ended below this one have used. Linux counts it in hundredths. NaN where there is no /proc. */
export function childrenCpuSeconds() {
  const [user, system] = read('/proc/self/stat').replace(/.*\) /, '').split(' ').slice(13);
  return (Number(user) + Number(system)) / 100;
}

/** Stops at Java, whose many threads would be slow to look through. */
function family(pid: string): string[] {
  if (read(`/proc/${pid}/comm`).startsWith('java')) return [pid];
  const children = read(`/proc/${pid}/task/${pid}/children`).split(' ').filter(Boolean);
  return [pid, ...children.flatMap(family)];
}

function read(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** The median time and the highest peaks. */
export function summarise(rounds: Measured[]) {
  const most = (field: 'ownMb' | 'javaMb') => Math.round(Math.max(...rounds.map((round) => round[field])));
  return { seconds: median(rounds.map((round) => round.seconds)), ownMb: most('ownMb'), javaMb: most('javaMb') };
}
