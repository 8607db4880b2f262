import { readFileSync } from 'node:fs';
import type { StepConfig } from '@aws-sdk/client-emr';
import { usageError } from '../../../common/errors';
import { formatNumber } from '../../../common/format';
import { joinLocation } from '../../../common/location';
import { packagePath } from '../../../common/package-path';
import { FIXED_PROPERTIES } from '../../remote/fixed-properties';
import type { Step } from '../../step-runner';
import type { EmrRunnerOptions } from '../emr-run';
import { stepSizes } from '../sizing/shares';

const JAR = 'command-runner.jar';
const MOST_CHARACTERS = 10_240;
/** How long a step waits for its first containers. */
const YARN_PATIENCE_SECONDS = 300;

let wrapper: string | undefined;

/** Without comments, which would lengthen every step, and on one line, which command-runner.jar is known to pass on. */
function wrapperText(): string {
  return (wrapper ??= readFileSync(packagePath('templates', 'step-wrapper.sh'), 'utf8')
    .split(/\r?\n/)
    .filter((line) => !/^\s*(#|$)/.test(line))
    .map((line) => (/(&|\|\||\b(then|else|do))$/.test(line) ? line.trim() : `${line.trim()};`))
    .join(' '));
}

export function stepConfig(
  step: Step,
  options: Pick<EmrRunnerOptions, 'emr' | 'hardware' | 'spark' | 'lake'>,
  share?: number,
): StepConfig {
  const { emr, spark, lake } = options;
  const properties = Object.entries({
    ...stepSizes(options, step.tasksPerCore, share),
    ...FIXED_PROPERTIES,
    ...spark,
  });
  const Args = [
    ...['bash', '-c', wrapperText(), 'emr-etl-step'],
    ...[
      String(Math.ceil(emr.stepTimeoutSeconds)),
      String(YARN_PATIENCE_SECONDS),
      joinLocation(lake.location, step.log),
    ],
    'spark-sql',
    ...properties.flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    ...['-f', joinLocation(lake.location, step.script)],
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
