import { usageError } from '../../common/errors.ts';
import type { SourceFormat } from '../source-format.ts';
import { textFormat } from '../text/text-format.ts';
import { surveyJson, wantedKeys } from './json-keys.ts';

export const jsonFormat: SourceFormat = {
  ...textFormat,
  survey: surveyJson,
  keys: wantedKeys,
  checkOnHdfs({ name, encoding }) {
    if (!encoding) return;
    throw usageError(
      'hdfs-encoding',
      `${name} is in ${encoding}, and on HDFS only UTF-8 can be read.`,
      'Copy it to S3 first.',
    );
  },
};
