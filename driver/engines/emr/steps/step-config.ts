import { readFileSync } from 'node:fs';
import type { StepConfig } from '@aws-sdk/client-emr';
import { usageError } from '../../../common/errors.ts';
import { formatNumber } from '../../../common/format.ts';
import { joinLocation } from '../../../common/location.ts';
import { packagePath } from '../../../common/package-path.ts';
import { LEASE } from '../../../lake/layout.ts';
import { runnerKey } from '../../remote/runner-upload.ts';
import { stepProperties } from '../../remote/step-properties.ts';
import type { Step, TableCopy } from '../../step-runner.ts';
import type { EmrRunnerOptions } from '../emr-run.ts';
import { stepSizes } from '../sizing/shares.ts';

const JAR = 'command-runner.jar';
const MOST_CHARACTERS = 10_240;
/** How long a step waits for its first containers. */
const YARN_PATIENCE_SECONDS = 300;
/** From this share of HDFS on, EMR never takes a cluster for idle. */
const IDLE_HDFS_PERCENT = 10;

/** The wrapper must see and be able to end Spark's driver, and many a cluster's spark-defaults asks for another mode. */
const ON_PRIMARY = { 'spark.submit.deployMode': 'client' };

type StepOptions = Pick<EmrRunnerOptions, 'emr' | 'hardware' | 'spark' | 'lake'>;

/** Without comments, which would lengthen every step, and on one line, which command-runner.jar is known to pass on. */
function bash(template: string, name: string): string[] {
  const text = readFileSync(packagePath('templates', template), 'utf8')
    .split(/\r?\n/)
    .filter((line) => !/^\s*(#|$)/.test(line))
    .map((line) => (/(&|\|\||\{|\b(then|else|do))$/.test(line) ? line.trim() : `${line.trim()};`))
    .join(' ');
  return ['bash', '-c', text, name];
}

export function stepConfig(step: Step, options: StepOptions, share?: number): StepConfig {
  const limit = Math.ceil(options.emr.stepTimeoutSeconds);
  // A copy asks YARN for nothing, so its wait must outlast it.
  const patience = step.copy ? limit + YARN_PATIENCE_SECONDS : YARN_PATIENCE_SECONDS;
  const Args = [
    ...bash('step-wrapper.sh', 'emr-etl-step'),
    ...[String(limit), String(patience), joinLocation(options.lake.location, step.log)],
    ...(step.copy ? copyCommand(step.script, step.copy, options) : sparkCommand(step, options, share)),
  ];
  const length = JAR.length + Args.join('').length;
  if (length > MOST_CHARACTERS) {
    throw usageError(
      'step-too-long',
      `The arguments of step ${step.name} come to ${formatNumber(length)} characters; EMR takes ${formatNumber(MOST_CHARACTERS)}.`,
      'Shorten the [SPARK] properties.',
    );
  }
  return { Name: step.name, ActionOnFailure: 'CONTINUE', HadoopJarStep: { Jar: JAR, Args } };
}

function sparkCommand(step: Step, options: StepOptions, share: number | undefined): string[] {
  const properties = {
    ...stepSizes(options, step.tasksPerCore, share),
    ...stepProperties(options.spark),
    ...ON_PRIMARY,
  };
  return [
    'spark-submit',
    ...Object.entries(properties).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    // spark-submit reads this one as a URI.
    joinLocation(options.lake.location, runnerKey(step)).replace(/[^/:]+/g, encodeURIComponent),
    ...['--step', joinLocation(options.lake.location, step.script)],
  ];
}

function copyCommand(list: string, copy: TableCopy, { emr, lake: { location } }: StepOptions): string[] {
  // Whoever names a cluster also sees to its end.
  const percent = emr.clusterId ? 100 : IDLE_HDFS_PERCENT;
  return [
    ...bash('copy-to-hdfs.sh', 'emr-etl-copy'),
    ...[copy.destination, location, joinLocation(location, list), joinLocation(location, LEASE), copy.leaseToken],
    ...[copy.files, copy.bytes, percent].map(String),
  ];
}
