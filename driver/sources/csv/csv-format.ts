import { usageError } from '../../common/errors.ts';
import type { Source } from '../../pipeline/sources/source.ts';
import { findLookAlike, inTwoCases, refuseLookAlike } from '../field-names.ts';
import { KEPT_TEXT } from '../limits.ts';
import type { SourceFormat } from '../source-format.ts';
import { type RecordSink, readRecords } from '../text/read-records.ts';
import { type Glance, survey } from '../text/survey.ts';
import { textFormat } from '../text/text-format.ts';
import type { FileBytes } from '../unpack/file-bytes.ts';
import { DELIMITERS } from './csv-header.ts';

export const csvFormat: SourceFormat = {
  ...textFormat,
  async survey(read, earlier) {
    const { source, glances } = await survey(read, earlier, glanceAtCsv);
    refuseLookAlike(source, findLookAlike(source, glances));
    return source;
  },
  checkOnHdfs({ name }) {
    const problem = `${name} is CSV, and the driver cannot read its headers on HDFS.`;
    throw usageError('hdfs-csv', problem, 'Copy it to S3 first.');
  },
};

async function glanceAtCsv(source: Source, path: string, file: FileBytes): Promise<Glance> {
  const ends = source.delimiter ? [source.delimiter] : DELIMITERS;
  let [names, hasRow, plainEnds]: [string[] | undefined, boolean, boolean] = [undefined, false, false];
  const sink: RecordSink = {
    columns: (columns) => (names ??= columns),
    record: ({ text, values }) => {
      hasRow = true;
      plainEnds ||= values !== undefined && text.length < KEPT_TEXT && !ends.includes(text.slice(-1));
    },
  };
  await readRecords(source, path, file, sink, () => (hasRow ? 'stop' : undefined));
  const twoCases = inTwoCases(source.fields)(names ?? []);
  return {
    path,
    names: names ?? [],
    seen: source.header === false && !source.ragged && plainEnds ? { plainEnds } : { twoCases },
  };
}
