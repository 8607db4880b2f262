import { usageError } from '../../common/errors.ts';
import { isS3 } from '../../common/location.ts';

export function checkLakeOnS3(output: string, writer: string): void {
  if (isS3(output)) return;
  throw usageError(
    'output-not-s3',
    `${writer} cannot write to ${output}.`,
    'Give --output s3://bucket/prefix, or let `emr-etl setup` create a bucket. `emr-etl run` builds in a folder.',
  );
}
