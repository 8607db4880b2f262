import { usageError } from '../../common/errors';
import { namesOf } from '../../pipeline/sources/source';
import type { SourceFormat } from '../source-format';
import { textFormat } from '../text/text-format';
import { surveyJson, wantedKeys } from './json-keys';

export const jsonFormat: SourceFormat = {
  ...textFormat,
  survey: surveyJson,
  keys: (source) => wantedKeys(source).flatMap(namesOf),
  checkOnHdfs({ name, encoding }) {
    if (!encoding) return;
    throw usageError(
      'hdfs-encoding',
      `${name} is in ${encoding}, and on HDFS only UTF-8 can be read.`,
      'Copy it to S3 first.',
    );
  },
};
