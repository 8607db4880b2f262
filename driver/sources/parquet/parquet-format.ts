import { usageError } from '../../common/errors.ts';
import type { SourceFormat } from '../source-format.ts';
import { describeParquet } from './describe-source.ts';
import { groupFiles } from './group-files.ts';
import { readFooters } from './read-footers.ts';
import { cleanRecordCount, renderParquetSource } from './records-view.ts';
import { ROW_READER } from './spark-readers.ts';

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
