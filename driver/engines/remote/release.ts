import { usageError } from '../../common/errors.ts';

const GOOD_LABEL = 'emr-7.14.0';
const FIRST_SERIES_WITH_SPARK_3_5 = 7;

export function checkRelease(label: string): void {
  const series = /^emr-(?:spark-)?(\d+)\.\d+/.exec(label)?.[1];
  if (series === undefined) {
    throw usageError('bad-release', `"${label}" is not an EMR release label.`, `Use RELEASE_LABEL = ${GOOD_LABEL}.`);
  }
  if (Number(series) >= FIRST_SERIES_WITH_SPARK_3_5) return;
  throw usageError(
    'old-release',
    `${label} has a Spark older than 3.5, which the scripts need.`,
    `Use ${GOOD_LABEL} (RELEASE_LABEL), or any release from emr-7.0.0 on.`,
  );
}
