import { setImmediate as yieldToTimers } from 'node:timers/promises';
import { inBatches } from '../../common/batches.ts';
import type { Context } from '../../common/context.ts';
import { EtlError } from '../../common/errors.ts';
import { isS3 } from '../../common/location.ts';
import { folderFields } from '../../pipeline/sources/source.ts';
import { type Deliver, type SplitFile, SplitWriter } from '../load/split-writer.ts';
import type { FileToSplit, SourceFiles } from '../source-format.ts';
import { heldBytes, storedBytes } from '../unpack/file-bytes.ts';
import type { Findings } from './findings.ts';
import { type RecordSink, readPlainRecords, readRecords, unpackedPath } from './read-records.ts';
import { SYNTAXES } from './syntaxes.ts';

const READ_WHOLE_BYTES = 512 * 1024;
const BATCH = { s3: 32, local: 200 };

export function stopIfAborted({ signal }: Context): void {
  if (signal.aborted)
    throw new EtlError('interrupted', 'Stopped while preparing the input.', { hint: 'Run the same command again.' });
}

/** Splits files into records, in their order, and delivers those in a few large files. */
export async function splitFiles(
  { source, storage, context }: SourceFiles,
  files: readonly FileToSplit[],
  deliver: Deliver,
  findings: Findings,
): Promise<{ files: SplitFile[]; folderFields?: string[] }> {
  const writer = new SplitWriter(SYNTAXES[source.format]?.splitColumns(source) ?? [], deliver);
  const inFolders = new Set<string>();
  let lastPath = '';
  const catchUp = async (): Promise<void> => {
    if (writer.isFull) await writer.flush();
    await yieldToTimers();
    stopIfAborted(context);
  };

  const sinkFor = (file: string): RecordSink => ({
    record: (record, entry) => {
      const path = unpackedPath(file, entry);
      if (path !== lastPath) for (const { name } of folderFields(path, source)) inFolders.add(name);
      lastPath = path;
      writer.add(file, entry, record);
    },
    columns: (names, entry) => findings.columns(entry === undefined ? file : `${file}/${entry}`, names),
  });
  const fetchIfSmall = async (file: FileToSplit): Promise<Buffer | undefined> =>
    !file.problem && file.size <= READ_WHOLE_BYTES ? storedBytes(storage, file, context).read(0, file.size) : undefined;

  let done = 0;
  try {
    for (const batch of inBatches(files, isS3(storage.location) ? BATCH.s3 : BATCH.local)) {
      const fetched = await Promise.all(batch.map(fetchIfSmall));
      for (const [index, file] of batch.entries()) {
        const [sink, whole] = [sinkFor(file.path), fetched[index]];
        const bytes = whole ? heldBytes(whole) : storedBytes(storage, file, context);
        if (file.problem) sink.record({ text: '', problem: file.problem }, undefined);
        else if (!whole || !readPlainRecords(source, file.path, whole, sink))
          await readRecords(source, file.path, bytes, sink, catchUp);
        if (writer.isFull) await catchUp();
      }
      done += batch.length;
      context.emit({ type: 'progress', task: `Reading ${source.name}`, done, total: files.length });
      await catchUp();
    }
    await writer.flush();
  } finally {
    writer.dispose();
  }
  return { files: writer.files, ...(inFolders.size > 0 && { folderFields: [...inFolders] }) };
}
