import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Context } from '../../../common/context.ts';
import { EtlError } from '../../../common/errors.ts';
import { formatDuration } from '../../../common/format.ts';
import { cachePath } from '../../../common/local-folders.ts';
import { IS_WINDOWS, findOnPath, lastLines, runProgram, throwIfInterrupted } from '../child-process.ts';
import { installOnce } from './install-once.ts';

export interface Python {
  readonly path: string;
  /** The interpreter itself, where `path` is a version manager's slower stand-in. */
  readonly executable: string;
  readonly version: string;
  readonly hasPip: boolean;
  /** It has pip, or `-m venv` gives an environment with pip. Debian ships that apart. */
  readonly canInstall: boolean;
}

export interface PythonPackage {
  readonly name: string;
  readonly version: string;
  /** For the progress notes, such as "Spark 3.5.8". */
  readonly title: string;
  readonly downloadMegabytes: number;
}

const PROBE = `import sys, importlib.util as u
print("%d.%d.%d" % sys.version_info[:3], bool(u.find_spec("pip")), bool(u.find_spec("venv") and u.find_spec("ensurepip")), sys.executable)`;
const INSTALL_PYTHON =
  'Install Python 3 with pip (apt install python3-pip, brew install python, or winget install Python.Python.3.12).';
const PROGRESS_EVERY_MS = 15_000;

/** The minor version of the oldest Python 3 that both the runner and that Spark work with. */
function oldestFor(sparkVersion: string): number {
  return /^(3|4\.0)\./.test(sparkVersion) ? 9 : 10;
}

/** The first Python on PATH that will do, preferring one that can install. */
export async function findPython(sparkVersion = '3.5.0'): Promise<Python | undefined> {
  let withoutPip: Python | undefined;
  for (const path of ['python3', 'python', 'py'].flatMap((name) => findOnPath(name))) {
    // The working directory is on Python's import path, and is not ours to trust.
    const { stdout } = await runProgram({ command: path, args: ['-c', `import sys; del sys.path[0]\n${PROBE}`] });
    const [, version, minor, pip, venv, executable = path] =
      /^(3\.(\d+)\.\d+) (\w+) (\w+)(?: (.*\S))?/m.exec(stdout) ?? [];
    if (!version || Number(minor) < oldestFor(sparkVersion)) continue;
    const python = { path, executable, version, hasPip: pip === 'True', canInstall: pip === 'True' || venv === 'True' };
    if (python.canInstall) return python;
    withoutPip ??= python;
  }
  return withoutPip;
}

export function packageFolder({ name, version }: PythonPackage): string {
  return cachePath(`${name}-${version}`);
}

/** Puts the files of one package in the cache, through the user's own pip and its settings. */
export function installPackage(wanted: PythonPackage, context: Context): Promise<string> {
  return installOnce(packageFolder(wanted), context, async (draft, scratch) => {
    const python = await requireInstaller(wanted);
    const note = (message: string): void => context.emit({ type: 'note', message });
    note(`Installing ${wanted.title} into ${cachePath()} (once; a download of ${wanted.downloadMegabytes} MB).`);
    const started = context.clock.now();
    const elapsed = (): string => formatDuration(context.clock.now() - started);
    const progress = setInterval(() => note(`Still installing ${wanted.title} (${elapsed()}).`), PROGRESS_EVERY_MS);
    try {
      await pipInstall(python, wanted, scratch, context);
    } finally {
      clearInterval(progress);
    }
    await rename(join(scratch, 'target', wanted.name), draft);
    note(`Installed ${wanted.title} in ${elapsed()}.`);
  });
}

async function pipInstall(python: Python, wanted: PythonPackage, scratch: string, context: Context): Promise<void> {
  // A cache folder of our own is no system install, whatever the user's pip says about those.
  const env = { ...process.env, TMPDIR: scratch, PIP_USER: 'false', PIP_REQUIRE_VIRTUALENV: 'false' };
  const run = async (command: string, ...args: string[]): Promise<void> => {
    const result = await runProgram({ command, args, env, cwd: scratch }, { signal: context.signal, scratch });
    throwIfInterrupted(context.signal);
    if (result.ok) return;
    throw new EtlError(
      'install-failed',
      `pip could not install ${wanted.title}:\n${lastLines(result.stderr) || result.reason}`,
      {
        hint: 'Check the network, the free space and your pip settings (pip config list), then run the same command again. Or set SPARK_HOME and JAVA_HOME to installs of your own.',
      },
    );
  };
  let command = python.path;
  if (!python.hasPip) {
    await run(command, '-m', 'venv', 'venv');
    command = join(scratch, 'venv', IS_WINDOWS ? 'Scripts' : 'bin', 'python');
  }
  const flags = ['--no-deps', '--no-compile', '--no-input', '--disable-pip-version-check', '--target', 'target'];
  await run(command, '-m', 'pip', 'install', ...flags, `${wanted.name}==${wanted.version}`);
}

export async function requirePython(sparkVersion: string): Promise<Python> {
  const python = await findPython(sparkVersion);
  if (python) return python;
  const wanted = `Python 3.${oldestFor(sparkVersion)} or later`;
  throw new EtlError('no-python', `Spark ${sparkVersion} needs ${wanted}, and there is none on PATH.`, {
    hint: INSTALL_PYTHON,
  });
}

async function requireInstaller({ title }: PythonPackage): Promise<Python> {
  const python = await findPython();
  if (python?.canInstall) return python;
  const problem = python ? `${python.path} has no pip` : 'there is no Python 3.9 or later on PATH';
  throw new EtlError('no-python', `${title} has to be installed with pip, but ${problem}.`, {
    hint: INSTALL_PYTHON,
  });
}
