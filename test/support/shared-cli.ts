import { tmpdir } from 'node:os';
import { runCli } from '../../driver/cli/cli';
import type { emrEtl } from './cli';
import { shareLocalSpark } from './shared-spark';

/** An `emrEtl` that runs in this process, one command at a time, with the one Spark of `shareLocalSpark`. */
export function sharedCli() {
  shareLocalSpark();
  return inThisProcess;
}

const inThisProcess: typeof emrEtl = async (args, { cwd = tmpdir(), env } = {}) => {
  const before = { cwd: process.cwd(), env: process.env };
  const output = { stdout: '', stderr: '' };
  const spies = [
    jest.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((output.stdout += String(text)))),
    jest.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((output.stderr += String(text)))),
    // Ctrl-C is for Jest.
    jest.spyOn(process, 'on').mockReturnValue(process),
  ];
  try {
    process.chdir(cwd);
    // As for a process of its own, there is no terminal.
    process.env = { ...process.env, TERM: 'dumb', ...env };
    const status = await runCli(args);
    return { status, ...output, json: args.includes('--json') ? JSON.parse(output.stdout) : undefined };
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.chdir(before.cwd);
    process.env = before.env;
  }
};
