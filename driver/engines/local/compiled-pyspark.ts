import { existsSync, readdirSync, statSync } from 'node:fs';
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Context } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import { hashOf } from '../../common/hash.ts';
import { cachePath } from '../../common/local-folders.ts';
import { lastLines, runProgram, throwIfInterrupted } from './child-process.ts';
import type { SparkInstall } from './install/find-spark.ts';
import { installOnce } from './install/install-once.ts';

const UNPACK = `
import compileall, os, sys, zipfile
os.mkdir(sys.argv[1])
for archive in filter(zipfile.is_zipfile, sys.argv[2:]):
    zipfile.ZipFile(archive).extractall(sys.argv[1])
compileall.compile_dir(sys.argv[1], quiet=2)
`;

/**
 * Python compiles what it imports from PySpark's archives at every start, which takes half a second. This does it once,
 * and gives a function that links the result into the runner's folder, where Python looks first.
 */
export async function compiledPySpark(
  { home, python }: SparkInstall,
  context: Context,
): Promise<(scratch: string) => Promise<void>> {
  const library = join(home, 'python', 'lib');
  const archives = readdirSync(library).flatMap((name) => (name.endsWith('.zip') ? join(library, name) : []));
  const name = hashOf([python, archives.map((path) => [path, statSync(path).size, statSync(path).mtimeMs])]);
  const folder = await installOnce(cachePath('python', name), context, async (draft, scratch) => {
    const program = { command: python, args: ['-I', '-c', UNPACK, draft, ...archives] };
    const { ok, stderr } = await runProgram(program, { signal: context.signal, scratch });
    throwIfInterrupted(context.signal);
    if (ok) return;
    throw new EtlError('install-damaged', `PySpark in ${library} cannot be unpacked:\n${lastLines(stderr)}`, {
      hint: 'Check that the disk has room, or install that Spark again.',
    });
  });
  return async (scratch) => {
    // A session starts each of its Sparks in the same folder.
    for (const entry of readdirSync(folder).filter((one) => !existsSync(join(scratch, one))))
      await symlink(join(folder, entry), join(scratch, entry), 'junction');
  };
}
