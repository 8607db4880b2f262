import type { StartJobRunRequest } from '@aws-sdk/client-emr-serverless';
import { usageError } from '../../../common/errors.ts';
import { formatNumber } from '../../../common/format.ts';
import { hashOf } from '../../../common/hash.ts';
import { joinLocation } from '../../../common/location.ts';
import { LOGS } from '../../../lake/layout.ts';
import { runnerKey } from '../../remote/runner-upload.ts';
import type { Properties } from '../../remote/spark-size.ts';
import { stepProperties } from '../../remote/step-properties.ts';
import { LAKE_TAG, RUN_TAG, lakeTagValue, userTags } from '../../../account/tags.ts';
import type { Step } from '../../step-runner.ts';
import { timeoutMinutes } from '../cost.ts';
import type { ServerlessRun } from '../serverless-run.ts';
import { type JobSize, sizeProperties } from '../sizes.ts';

const MOST_PROPERTIES = 100;
const LONGEST_VALUE = 1024;

/** In the lake, they go with the run's other logs. */
export function logLocation({ settings, lake, runId }: ServerlessRun): string {
  return settings.logUri?.replace(/\/+$/, '') ?? joinLocation(lake.location, `${LOGS}/${runId}`);
}

// A second attempt would write into the first one's folder. One is the default, and emr-7.0.0 has no `retryPolicy`.
export function jobRequest(run: ServerlessRun, applicationId: string, step: Step, size: JobSize): StartJobRunRequest {
  const { settings, spark, lake, runId } = run;
  const sizes = sizeProperties(size, spark);
  return {
    applicationId,
    name: step.name,
    clientToken: hashOf([lake.location, applicationId, step.name]),
    executionRoleArn: settings.jobRole,
    executionTimeoutMinutes: timeoutMinutes(settings),
    jobDriver: {
      sparkSubmit: {
        entryPoint: joinLocation(lake.location, runnerKey(step)),
        entryPointArguments: [
          ...['--step', joinLocation(lake.location, step.script)],
          ...['--log', joinLocation(lake.location, step.log)],
          ...['--limit', String(Math.ceil(settings.stepTimeoutSeconds))],
        ],
        // AWS does not say how this text is split, so it has only values that need no quotes.
        sparkSubmitParameters: Object.entries(sizes)
          .map(([name, value]) => `--conf ${name}=${value}`)
          .join(' '),
      },
    },
    configurationOverrides: {
      applicationConfiguration: [{ classification: 'spark-defaults', properties: jobProperties(size, spark) }],
      monitoringConfiguration: { s3MonitoringConfiguration: { logUri: `${logLocation(run)}/` } },
    },
    tags: { ...userTags(settings), [LAKE_TAG]: lakeTagValue(lake.location), [RUN_TAG]: runId },
  };
}

/** All but the sizes. Throws if Serverless would refuse them. */
export function jobProperties(size: JobSize, spark: Properties): Properties {
  const sizes = sizeProperties(size, spark);
  const properties = Object.entries(stepProperties(spark)).filter(([name]) => !Object.hasOwn(sizes, name));
  const [tooLong] = properties.find(([, value]) => value.length > LONGEST_VALUE) ?? [];
  if (tooLong === undefined && properties.length <= MOST_PROPERTIES) return Object.fromEntries(properties);
  throw usageError(
    'step-too-long',
    tooLong === undefined
      ? `A job would have ${properties.length} Spark properties; EMR Serverless takes ${MOST_PROPERTIES}.`
      : `${tooLong} is longer than the ${formatNumber(LONGEST_VALUE)} characters that EMR Serverless takes.`,
    'Shorten the [SPARK] properties.',
  );
}
