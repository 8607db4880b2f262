import { inBatches, spreadOver } from '../../common/batches.ts';
import type { Context } from '../../common/context.ts';
import { decoderFor, plainText } from '../../common/text.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import type { Storage } from '../../storage/storage.ts';
import type { InputFile } from '../listing.ts';
import { unpackedPath } from '../text/read-records.ts';
import { RecordReader } from '../text/record-reader.ts';
import { stopIfAborted } from '../text/split-files.ts';
import type { SplitRecord } from '../text/text-window.ts';
import { storedBytes } from '../unpack/file-bytes.ts';
import { unpack } from '../unpack/unpack.ts';

/** The start of a plain file, which may be within an archive. */
export interface Excerpt {
  readonly file: InputFile;
  /** Within the archive. */
  readonly entry?: string;
  /** As if the archive had been unpacked. */
  readonly path: string;
  readonly bytes: Buffer;
  readonly isWhole: boolean;
  /** Why it could not be unpacked. */
  readonly problem?: string;
}

export interface Bounds {
  readonly files: number;
  readonly bytes: number;
}

const MB = 1024 ** 2;
export const SAMPLE: Bounds = { files: 500, bytes: 8 * MB };
const LEAST_OF_A_FILE = MB / 2;
/** An archive can only be read in order, so more of it is passed over than is kept. */
const PASSED_PER_KEPT = 8;
const AT_ONCE = 8;

/** Reads the starts of files from all over the list, until it has about so many bytes or files. */
export async function readExcerpts(
  storage: Storage,
  files: readonly InputFile[],
  bounds: Bounds,
  context: Context,
): Promise<Excerpt[]> {
  const share = Math.max(Math.min(LEAST_OF_A_FILE, bounds.bytes), bounds.bytes / files.length);
  const excerpts = new Map<InputFile, Excerpt[]>();
  let bytes = 0;
  for (const batch of inBatches(spreadOver(files, bounds.files), AT_ONCE)) {
    if (bytes >= bounds.bytes) break;
    stopIfAborted(context);
    const read = async (file: InputFile): Promise<void> => {
      const found = await excerptsOf(storage, file, share, context);
      excerpts.set(file, found);
      bytes += found.reduce((sum, excerpt) => sum + excerpt.bytes.length, 0);
    };
    await Promise.all(batch.map(read));
  }
  return files.flatMap((file) => excerpts.get(file) ?? []);
}

async function excerptsOf(storage: Storage, file: InputFile, share: number, context: Context): Promise<Excerpt[]> {
  const excerpts: Excerpt[] = [];
  let chunks: Buffer[] = [];
  let [size, kept, passed] = [0, 0, 0];
  for await (const piece of unpack(file.path, storedBytes(storage, file, context))) {
    const { entry } = piece;
    const most = entry === undefined ? share : Math.min(share, LEAST_OF_A_FILE);
    if (size < most) {
      if (piece.type === 'chunk') chunks.push(piece.bytes);
      if (piece.type !== 'chunk' || size + piece.bytes.length >= most) {
        const [path, bytes] = [unpackedPath(file.path, entry), Buffer.concat(chunks)];
        const problem = piece.type === 'problem' ? piece.problem : undefined;
        if (bytes.length > 0 || problem)
          excerpts.push({ file, entry, path, bytes, isWhole: piece.type === 'end', problem });
        kept += bytes.length;
        chunks = [];
      }
    }
    size = piece.type === 'chunk' ? size + piece.bytes.length : 0;
    passed += piece.type === 'chunk' ? piece.bytes.length : 0;
    if (kept >= share || passed >= share * PASSED_PER_KEPT) break;
  }
  return excerpts;
}

const HEAD_BYTES = 64 * 1024;

/** The first lines. */
export function headOf({ bytes, isWhole }: Excerpt): { text: string; isWhole: boolean } {
  return { text: textOf(bytes.subarray(0, HEAD_BYTES)), isWhole: isWhole && bytes.length <= HEAD_BYTES };
}

export function textOf(bytes: Buffer): string {
  return decoderFor(bytes).decode(bytes);
}

/** Whether it is UTF-8, or what its byte-order mark says. */
export function isText({ bytes, isWhole }: Excerpt): boolean {
  return plainText(bytes, isWhole) !== undefined;
}

export function inUtf8(excerpt: Excerpt, encoding: string | undefined): Excerpt {
  const { bytes, isWhole } = excerpt;
  return encoding
    ? { ...excerpt, bytes: Buffer.from(decoderFor(bytes, encoding).decode(bytes, { stream: !isWhole })) }
    : excerpt;
}

/** As a run would split them. A record that the excerpt cuts short is left out. */
export function recordsOf(source: Source, { path, bytes, isWhole }: Excerpt): SplitRecord[] {
  const records: SplitRecord[] = [];
  const reader = new RecordReader(source, path, (record) => records.push(record));
  if (isWhole) reader.end(bytes);
  else reader.write(bytes);
  return records;
}
