import { existsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { delimiter, join } from 'node:path';
import { usageError } from '../../common/errors.ts';
import { sparkPath } from '../../script/file-list.ts';
import { STARTING_PROPERTIES } from '../fixed-properties.ts';
import { IS_WINDOWS, type Program } from './child-process.ts';
import { javaCommand, javaEnvironment } from './install/find-java.ts';
import { type SparkInstall, scalaVersion } from './install/find-spark.ts';

export interface Launch {
  readonly install: SparkInstall;
  readonly resourcesJar: string;
  readonly fastFileSystemJars: readonly string[];
  /** These follow the archived part of the class path, so that one archive serves with and without them. */
  readonly extraJars?: readonly string[];
  /** They win over the defaults. */
  readonly properties?: Readonly<Record<string, string>>;
  readonly javaOptions?: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly inputBytes: number;
  /** Holds RUNNER, and is Spark's working directory and temporary folder. */
  readonly scratch: string;
  /** The location of the step to run. Without it, the runner takes one after another from its input. */
  readonly step?: string;
  /** Properties that Spark cannot start with, and only change to. */
  readonly settings?: Readonly<Record<string, string>>;
}

export const RUNNER = 'runner.py';

const FAST_FS = 'com.globalmentor.apache.hadoop.fs';
const MB = 1024 ** 2;
/** Below this, a run is over before the optimising compiler has paid for itself. */
const SHORT_RUN_BYTES = 200 * MB;
const QUICK_COMPILER_ONLY = ['-XX:TieredStopAtLevel=1', '-XX:ReservedCodeCacheSize=200m'];
// Left to itself, the optimising compiler takes as much CPU as Spark's tasks. So it gets only the code that handles
// rows, and does not compile again, inside each caller, what it has compiled before.
const SPARING_OPTIMISER = [
  '-XX:Tier4InvocationThreshold=60000',
  '-XX:Tier4MinInvocationThreshold=6000',
  '-XX:Tier4CompileThreshold=150000',
  '-XX:Tier4BackEdgeThreshold=200000',
  '-XX:InlineSmallCode=500',
];
// Left to itself, a Spark that lives long keeps taking more of the heap, only to hold garbage. So it takes its usual
// heap and room for compiled code at once, and more only when it needs that or collecting takes a tenth of the time.
const STEADY_MEMORY = [
  '-Xms640m',
  '-Xmn256m',
  '-XX:InitialCodeCacheSize=64m',
  '-XX:+AlwaysPreTouch',
  '-XX:GCTimeRatio=9',
];

// What Spark's own launcher gives the JVM.
const OPENED = 'lang lang.invoke lang.reflect io net nio util util.concurrent util.concurrent.atomic'
  .split(' ')
  .map((name) => `java.${name}`)
  .concat('jdk.internal.ref', 'sun.nio.ch', 'sun.nio.cs', 'sun.security.action', 'sun.util.calendar');
const MODULE_OPTIONS = [
  '-XX:+IgnoreUnrecognizedVMOptions',
  ...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  '-Djdk.reflect.useDirectMethodHandle=false',
  '-Dio.netty.tryReflectionSetAccessible=true',
];

/** What `spark-submit` would run, without the shell and the extra JVM that it takes to work that out. */
export function sparkCommand(launch: Launch): Program {
  const { install, scratch } = launch;
  const properties = { ...defaultProperties(launch), ...launch.properties, ...executorClassPath(launch) };
  const userOptions = splitWords(properties['spark.driver.extraJavaOptions'] ?? '');
  const options = [...javaOptions(launch), ...(launch.javaOptions ?? [])];
  const args = Object.entries(properties).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
  const userJars = properties['spark.driver.extraClassPath']?.split(delimiter) ?? [];
  const extraJars = [...(launch.extraJars ?? []), ...userJars];
  const script = [
    RUNNER,
    '--settings',
    JSON.stringify(launch.settings ?? {}),
    ...(launch.step ? ['--step', launch.step] : []),
  ];
  const env = {
    ...javaEnvironment(install.javaHome),
    SPARK_HOME: install.home,
    SPARK_SCALA_VERSION: scalaVersion(install.home),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
    SPARK_REMOTE: undefined,
    SPARK_CONNECT_MODE: undefined,
    ...launch.env,
  };
  if (needsOwnLauncher(install)) {
    const jars = [launch.resourcesJar, ...launch.fastFileSystemJars, ...extraJars].join(delimiter);
    return {
      command: join(install.home, 'bin', 'spark-submit'),
      args: [...args, '--driver-class-path', jars, ...script],
      env: { ...env, SPARK_SUBMIT_OPTS: options.map((word) => `"${word.replace(/["\\]/g, '\\$&')}"`).join(' ') },
      cwd: scratch,
    };
  }
  return {
    command: javaCommand(install.javaHome),
    args: [
      ...[heapOption(properties['spark.driver.memory'] ?? ''), ...MODULE_OPTIONS, ...options, ...userOptions],
      ...['-cp', [...archivedClassPath(launch), ...extraJars, confFolder(install)].join(delimiter)],
      ...['org.apache.spark.deploy.SparkSubmit', ...args, ...script],
    ],
    env,
    cwd: scratch,
  };
}

/** Settings that stop the writing of .crc files. */
export function withoutChecksumFiles({ fastFileSystemJars, properties = {} }: Launch): Launch['settings'] {
  if (fastFileSystemJars.length === 0 || 'spark.hadoop.fs.file.impl' in properties) return {};
  return { 'fs.file.impl': `${FAST_FS}.NakedLocalFileSystem`, 'fs.file.impl.disable.cache': 'true' };
}

export function archivedClassPath(launch: Pick<Launch, 'install' | 'resourcesJar' | 'fastFileSystemJars'>): string[] {
  return [launch.resourcesJar, ...launch.fastFileSystemJars, join(launch.install.home, 'jars', '*')];
}

export function userJavaOptions(properties: Readonly<Record<string, string>>): string {
  const { JAVA_TOOL_OPTIONS, JDK_JAVA_OPTIONS, _JAVA_OPTIONS } = process.env;
  return [properties['spark.driver.extraJavaOptions'], JAVA_TOOL_OPTIONS, JDK_JAVA_OPTIONS, _JAVA_OPTIONS].join(' ');
}

/** A spark-env.sh can change anything, and only Spark's scripts can read it. */
export function needsOwnLauncher(install: SparkInstall): boolean {
  const configured = existsSync(join(confFolder(install), 'spark-env.sh')) || process.env.SPARK_DIST_CLASSPATH;
  return !IS_WINDOWS && Boolean(configured);
}

/** Spark spills to disk, so the heap grows slowly with the input, and never past half of the machine. */
export function heapMegabytes(inputBytes: number, machineBytes = machineMemory()): number {
  const wanted = 2048 + inputBytes / MB / 2;
  return Math.floor(Math.max(768, Math.min(wanted, 16_384, machineBytes / MB / 2)));
}

function machineMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

function confFolder({ home }: SparkInstall): string {
  return process.env.SPARK_CONF_DIR || join(home, 'conf');
}

function defaultProperties(launch: Launch): Record<string, string> {
  const { scratch, fastFileSystemJars } = launch;
  return {
    'spark.master': 'local[*]',
    'spark.app.name': 'emr-etl',
    'spark.pyspark.python': launch.install.python,
    'spark.pyspark.driver.python': launch.install.python,
    'spark.driver.memory': `${heapMegabytes(launch.inputBytes)}m`,
    'spark.driver.host': '127.0.0.1',
    'spark.driver.bindAddress': '127.0.0.1',
    'spark.executor.defaultJavaOptions': '-Dfile.encoding=UTF-8 -XX:-UsePerfData',
    'spark.ui.enabled': 'false',
    'spark.ui.showConsoleProgress': 'false',
    ...STARTING_PROPERTIES,
    'spark.sql.warehouse.dir': sparkPath(join(scratch, 'warehouse')),
    'spark.hadoop.hadoop.tmp.dir': scratch,
    'spark.sql.sources.ignoreDataLocality': 'true',
    'spark.sql.sources.parallelPartitionDiscovery.threshold': '100000',
    // Each file starts by allocating a whole page, which by default is 1 MB.
    'spark.hadoop.parquet.page.size': '131072',
    // Version 1 renames a partition's folder whole, where version 2 moves each file.
    'spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version': '1',
    'spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs': 'false',
    ...(fastFileSystemJars.length > 0 && {
      'spark.hadoop.fs.file.impl': `${FAST_FS}.BareLocalFileSystem`,
    }),
  };
}

// Separate executors need our jars as well as the user's.
function executorClassPath(launch: Launch): Record<string, string> {
  const { resourcesJar, fastFileSystemJars, extraJars = [], properties = {} } = launch;
  const name = 'spark.executor.extraClassPath';
  return { [name]: [resourcesJar, ...fastFileSystemJars, ...extraJars, properties[name] ?? []].flat().join(delimiter) };
}

function javaOptions({ inputBytes, scratch, step, properties = {} }: Launch): string[] {
  const choosesCollector = /-XX:\+Use\w+GC\b/.test(userJavaOptions(properties));
  // Java does not start with a heap that begins above its limit.
  const sizesHeap = 'spark.driver.memory' in properties || /-Xm[nsx]/.test(userJavaOptions(properties));
  return [
    ...(choosesCollector ? [] : ['-XX:+UseParallelGC']),
    ...(inputBytes < SHORT_RUN_BYTES ? QUICK_COMPILER_ONLY : SPARING_OPTIMISER),
    // A short run spends much of its time touching fresh memory for the first time.
    ...(process.platform === 'linux' ? ['-XX:+UseTransparentHugePages'] : []),
    ...['-XX:-UsePerfData', '-XX:-CreateCoredumpOnCrash', '-XX:MetaspaceSize=256m'],
    ...['-Dfile.encoding=UTF-8', '-Duser.language=en', '-Duser.country=US', `-Djava.io.tmpdir=${scratch}`],
    ...(!step && inputBytes < SHORT_RUN_BYTES && !sizesHeap ? STEADY_MEMORY : []),
  ];
}

function heapOption(memory: string): string {
  const [, amount, unit] = /^(\d+)(?:([kmgt])b?)?$/i.exec(memory.trim()) ?? [];
  if (amount) return `-Xmx${amount}${unit ?? 'm'}`;
  throw usageError('bad-setting', `spark.driver.memory is "${memory}", which is not a size.`, 'Use one such as 4g.');
}

function splitWords(text: string): string[] {
  const words = text.match(/(?:[^\s"']|"[^"]*"|'[^']*')+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}
