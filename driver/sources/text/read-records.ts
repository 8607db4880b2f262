import type { Source } from '../../pipeline/pipeline.ts';
import { isPackedName } from '../names.ts';
import { packingOf } from '../unpack/decompress.ts';
import type { FileBytes } from '../unpack/file-bytes.ts';
import { unpack } from '../unpack/unpack.ts';
import { RecordReader } from './record-reader.ts';
import { syntaxOf } from './syntaxes.ts';
import type { SplitRecord } from './text-window.ts';

export interface RecordSink {
  record(record: SplitRecord, entry: string | undefined): void;
  columns?(names: string[], entry: string | undefined): void;
}

/** An entry's path as if its archive had been unpacked where it lies, for the sake of `name=value` folders. */
export function unpackedPath(file: string, entry: string | undefined): string {
  return entry === undefined ? file : file.replace(/[^/]*$/, '') + entry;
}

/** Reads any file into the sink. After each chunk the caller can catch up, or answer `stop`. */
export async function readRecords(
  source: Source,
  name: string,
  file: FileBytes,
  sink: RecordSink,
  afterChunk: () => Promise<void> | 'stop' | undefined,
): Promise<void> {
  let reader: RecordReader | undefined;
  let wantsMore = true;
  for await (const piece of unpack(name, file)) {
    if (piece.type === 'chunk') {
      reader ??= readerInto(sink, source, name, piece.entry);
      wantsMore &&= reader.write(piece.bytes);
    } else {
      // Half a CSV row can look whole, so after damage the unfinished text is left to the damage's reject.
      if (piece.type === 'end' || syntaxOf(source).showsItsEnd) reader?.end();
      if (piece.type === 'problem') sink.record({ text: '', problem: piece.problem }, piece.entry);
      [reader, wantsMore] = [undefined, true];
    }
    if ((await afterChunk()) === 'stop') return;
  }
}

/** The quick way for a small file. Returns false, having read nothing, if it is compressed or an archive. */
export function readPlainRecords(source: Source, name: string, bytes: Buffer, sink: RecordSink): boolean {
  if (isPackedName(name) || packingOf(bytes)) return false;
  readerInto(sink, source, name, undefined).end(bytes);
  return true;
}

function readerInto(sink: RecordSink, source: Source, name: string, entry: string | undefined): RecordReader {
  const emit = (record: SplitRecord): void => sink.record(record, entry);
  return new RecordReader(source, unpackedPath(name, entry), emit, (names) => sink.columns?.(names, entry));
}
