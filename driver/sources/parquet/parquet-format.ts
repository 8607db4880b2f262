import { usageError } from '../../common/errors';
import type { SourceFormat } from '../source-format';
import { describeParquet } from './describe-source';
import { groupFiles } from './group-files';
import { readFooters } from './read-footers';
import { cleanRecordCount, renderParquetSource } from './records-view';
import { ROW_READER } from './spark-readers';

export const parquetFormat: SourceFormat = {
  isParsed: false,
  checkOnHdfs({ name, fields }) {
    if (fields.length > 0 && !fields.some((field) => field.name.includes('.'))) return;
    throw usageError(
      'hdfs-parquet',
      `${name} is Parquet on HDFS, where the driver cannot see its columns.`,
      'Declare its fields in sources.yml, each as a whole column, or copy it to S3 first.',
    );
  },
  async sortFiles(read) {
    const { groups, rejected } = groupFiles(read.source, await readFooters(read));
    return { direct: groups, toSplit: rejected, unrepaired: [] };
  },
  view: renderParquetSource,
  properties: ({ direct }) => (direct.some(({ layout }) => layout?.needsRowReader) ? ROW_READER : undefined),
  cleanCount: cleanRecordCount,
  describe: describeParquet,
};
