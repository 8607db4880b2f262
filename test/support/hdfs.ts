import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { createContext } from '../../driver/common/context';
import { shellWord } from '../../driver/common/format';
import { javaCommand } from '../../driver/engines/local/install/find-java';
import { findSpark, fromJarName } from '../../driver/engines/local/install/find-spark';
import { fetchJars } from '../../driver/engines/local/install/maven';
import { s3Jars } from '../../driver/engines/local/s3-access';
import { QUICK_JAVA } from './quick-java';

const LOOPBACK = ['dfs.namenode.rpc-bind-host', 'dfs.namenode.http-bind-host', 'dfs.datanode.hostname'].flatMap(
  (key) => ['-D', `${key}=127.0.0.1`],
);
const LOGGING =
  'rootLogger.level=info\nrootLogger.appenderRef.out.ref=out\nappender.out.type=Console\nappender.out.name=out\n';

/** Hadoop's minicluster with one data node, holding a copy of a folder at /data. */
export async function startHdfs(folder: string, scratch: string) {
  const context = createContext();
  const install = await findSpark(context);
  const { home, javaHome } = install;
  const version = fromJarName(home, /^hadoop-client-api-(.*)\.jar$/);
  const miniCluster = `org.apache.hadoop:hadoop-client-minicluster:${version}`;
  const jars: string[] = [];
  for (const coordinate of [miniCluster, 'junit:junit:4.13.2', 'org.mockito:mockito-core:2.28.2']) {
    jars.push(...(await fetchJars(coordinate, context, { install, spark: {} })));
  }
  const java = [
    ...QUICK_JAVA,
    `-Dlog4j2.configurationFile=${join(scratch, 'log.properties')}`,
    `-Dtest.build.data=${scratch}`,
    '-cp',
    [scratch, ...jars, join(home, 'jars', '*')].join(delimiter),
  ];
  writeFileSync(join(scratch, 'log.properties'), LOGGING);
  writeFileSync(join(scratch, 'core-site.xml'), '<configuration/>');
  const command = javaCommand(javaHome);
  const server = spawn(command, [...java, 'org.apache.hadoop.test.MiniDFSClusterManager', '-format', ...LOOPBACK], {
    cwd: scratch,
    env: process.env,
  });
  const closed = once(server, 'close');
  let log = '';
  const port = await new Promise<string>((resolve, reject) => {
    const watch = (text) => {
      const started = /namenode on port (\d+)/.exec((log += String(text)))?.[1];
      if (started) resolve(started);
    };
    for (const stream of [server.stdout, server.stderr]) stream.on('data', watch);
    void closed.then(() => reject(new Error(`HDFS did not start:\n${log.slice(-3000)}`)));
  });
  const address = `hdfs://127.0.0.1:${port}`;
  const stop = () => (server.kill('SIGKILL'), closed);
  const client = join(scratch, 'client');
  const clientJars = [...jars, ...(await s3Jars(install, {}, context)), join(home, 'jars', '*')];
  /** `hadoop fs`, which gives what it printed. */
  const fs = async (...args: string[]) => (await promisify(execFile)(join(client, 'hadoop'), ['fs', ...args])).stdout;
  try {
    await installClient(client, address, command, clientJars);
    await fs('-put', folder, '/data');
  } catch (error) {
    await stop();
    throw error;
  }
  return { address, client, fs, stop };
}

/** A node's `hadoop fs` and `hdfs getconf`. They reach the S3 that the environment names. */
async function installClient(folder: string, address: string, java: string, jars: readonly string[]) {
  const properties = Object.entries({
    'fs.defaultFS': address,
    'fs.s3.impl': 'org.apache.hadoop.fs.s3a.S3AFileSystem',
    'fs.s3a.aws.credentials.provider': 'com.amazonaws.auth.EnvironmentVariableCredentialsProvider',
    'fs.s3a.endpoint': '${env.AWS_ENDPOINT_URL}',
    'fs.s3a.endpoint.region': 'us-east-1',
    'fs.s3a.path.style.access': 'true',
  }).map(([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`);
  mkdirSync(folder);
  writeFileSync(join(folder, 'core-site.xml'), `<configuration>${properties.join('')}</configuration>`);
  // A copy calls the client some twenty times, so its classes are archived once. For that, the folder must come last.
  const options = [...QUICK_JAVA, '-Xlog:disable', '-cp', [...jars, folder].join(delimiter)];
  const archive = join(folder, 'classes.jsa');
  const warmUp = ['org.apache.hadoop.fs.FsShell', '-ls', '/'];
  await promisify(execFile)(java, [`-XX:ArchiveClassesAtExit=${archive}`, ...options, ...warmUp]);
  const launcher = [java, `-XX:SharedArchiveFile=${archive}`, ...options];
  for (const [name, main] of Object.entries({ hadoop: 'fs.FsShell', hdfs: 'hdfs.tools.GetConf' })) {
    const script = `#!/bin/sh\nshift\nexec ${launcher.map(shellWord).join(' ')} org.apache.hadoop.${main} "$@"\n`;
    writeFileSync(join(folder, name), script, { mode: 0o755 });
  }
}
