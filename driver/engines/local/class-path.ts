import { existsSync, readFileSync, statSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Context } from '../../common/context.ts';
import { EtlError, hasCode, messageOf } from '../../common/errors.ts';
import { hashOf } from '../../common/hash.ts';
import { cachePath } from '../../common/local-folders.ts';
import { packagePath } from '../../common/package-path.ts';
import { zipEntries } from '../../sources/unpack/archives.ts';
import { heldBytes } from '../../sources/unpack/file-bytes.ts';
import { lastLines, runProgram, throwIfInterrupted } from './child-process.ts';
import { type SparkInstall, fromJarName } from './install/find-spark.ts';
import { installOnce } from './install/install-once.ts';
import { fetchJars, jarFolder } from './install/maven.ts';

const FAST_FILE_SYSTEM = 'com.globalmentor:hadoop-bare-naked-local-fs:0.1.0';
const RETRY_AFTER_MS = 24 * 3600_000;

// Hadoop copies and scans its whole configuration for each file. Most of that is the defaults of services that do
// not run here.
const RESOURCES = {
  'log4j2.properties': readFileSync(packagePath('templates', 'log4j2.properties'), 'utf8'),
  'yarn-default.xml': '<configuration/>',
  'hdfs-default.xml': '<configuration/>',
  'hdfs-rbf-default.xml': '<configuration/>',
  'mapred-default.xml': '<configuration/>',
};

const UNUSED_CORE_DEFAULTS =
  /<name>(ipc|ha|ftp|nfs|adl|tfile|seq|rpc|io\.(seqfile|map|mapfile|erasurecode)|fs\.(ftp|viewfs|adl|azure|abfss?|wasbs?|swift)|hadoop\.(http|registry|zk|ssl|caller|shell|security\.(kms|group\.mapping\.ldap)))\./;

/** Files that go ahead of Spark's own. They are in a jar because a class-data archive allows no folder. */
export async function resourcesJar({ home, python }: SparkInstall, context: Context): Promise<string> {
  const hadoopJar = fromJarName(home, /^(hadoop-client-api-.*\.jar)$/);
  const name = `resources-${hashOf([RESOURCES, UNUSED_CORE_DEFAULTS.source, hadoopJar])}`;
  const folder = await installOnce(cachePath('jars', name), context, async (draft, scratch) => {
    const texts = { ...RESOURCES, ...(hadoopJar && (await fewerCoreDefaults(join(home, 'jars', hadoopJar)))) };
    for (const [file, content] of Object.entries(texts)) await writeFile(join(scratch, file), content);
    await mkdir(draft);
    const args = ['-I', '-m', 'zipfile', '-c', join(draft, 'resources.jar'), ...Object.keys(texts)];
    const { ok, stderr } = await runProgram({ command: python, args, cwd: scratch }, { signal: context.signal });
    throwIfInterrupted(context.signal);
    if (ok) return;
    throw new EtlError('install-damaged', `Spark's settings cannot be packed:\n${lastLines(stderr)}`, {
      hint: 'Check that the disk has room.',
    });
  });
  return join(folder, 'resources.jar');
}

async function fewerCoreDefaults(hadoopJar: string): Promise<Record<string, string>> {
  for await (const { name, chunks } of zipEntries(heldBytes(await readFile(hadoopJar)))) {
    if (name !== 'core-default.xml' || !chunks) continue;
    const xml = (await text(chunks))
      .replace(/<!--.*?-->|<description>.*?<\/description>/gs, '')
      .replace(/<property>.*?<\/property>/gs, (property) => (UNUSED_CORE_DEFAULTS.test(property) ? '' : property));
    return { [name]: xml };
  }
  return {};
}

/** Hadoop's own local file system starts a `chmod` for each file. Empty if the jar cannot be had. */
export async function fastFileSystemJars(
  install: SparkInstall,
  spark: Readonly<Record<string, string>>,
  context: Context,
): Promise<string[]> {
  // Without this note, every run of a machine that is offline would wait for the network.
  const failure = `${jarFolder(FAST_FILE_SYSTEM)}.failed`;
  const failedAt = statSync(failure, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (Date.now() - failedAt < RETRY_AFTER_MS && !existsSync(jarFolder(FAST_FILE_SYSTEM))) return [];
  try {
    return await fetchJars(FAST_FILE_SYSTEM, context, { spark, install });
  } catch (error) {
    if (!hasCode(error, 'download-failed', 'bad-maven-settings')) throw error;
    await writeFile(failure, '');
    const message = `${messageOf(error)}\nSpark will write files more slowly. To try again before tomorrow, delete ${failure}.`;
    context.emit({ type: 'warning', message });
    return [];
  }
}
