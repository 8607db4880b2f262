import { groupBy } from '../../common/batches.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { KEPT_TEXT } from '../limits.ts';
import type { FileBytes } from '../unpack/file-bytes.ts';
import { readRecords } from './read-records.ts';
import { unpack } from '../unpack/unpack.ts';

/** A kept text is at most this long in UTF-8. */
const KEPT_BYTES = 4 * KEPT_TEXT;

/**
 * The line of each of these rejects' texts in a file that Spark read, since Spark does not count lines. It reads only
 * as far as the last of them.
 */
export async function findLines(
  source: Source,
  path: string,
  file: FileBytes,
  texts: readonly string[],
): Promise<(number | undefined)[]> {
  const lines: (number | undefined)[] = texts.map(() => undefined);
  // Spark gives a record from within a line without its blanks.
  const keyOf = (text: string): string => (source.records === undefined ? text : text.replace(/\s/g, ''));
  const wanted = groupBy(texts.keys(), (index) => keyOf(texts[index] ?? ''));
  const see = (text: string, line: number | undefined): void => {
    const indexes = wanted.get(keyOf(text));
    const index = indexes?.shift();
    if (index !== undefined) lines[index] = line;
    if (indexes?.length === 0) wanted.delete(keyOf(text));
  };

  if (source.records !== undefined) {
    const sink = { record: ({ text, line }: { text: string; line?: number }) => see(text, line) };
    await readRecords(source, path, file, sink, () => (wanted.size === 0 ? 'stop' : undefined));
    return lines;
  }
  const lengths = new Set(texts.map((text) => Buffer.byteLength(text)));
  let line = 0;
  for await (const batch of rawLines(path, file)) {
    for (const raw of batch) {
      line++;
      if (raw.length > KEPT_TEXT || lengths.has(raw.length) || line === 1) see(keptByCharacter(raw, line), line);
    }
    if (wanted.size === 0) break;
  }
  return lines;
}

/** A character for each byte, which is quick. Only the start of a long line is sure to be kept. */
async function* rawLines(path: string, file: FileBytes): AsyncIterable<string[]> {
  let held = '';
  let endedWithReturn = false;
  for await (const piece of unpack(path, file)) {
    if (piece.type !== 'chunk') break;
    const text: string = piece.bytes.toString('latin1', Number(endedWithReturn && piece.bytes[0] === 10));
    endedWithReturn = text.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = held + lines[0];
    held = lines.pop()?.slice(0, KEPT_BYTES) ?? '';
    yield lines;
  }
  yield [held];
}

function keptByCharacter(raw: string, line: number): string {
  const decoded = Buffer.from(raw.slice(0, KEPT_BYTES), 'latin1').toString();
  const text = line === 1 ? decoded.replace(/^\ufeff/, '') : decoded;
  const start = text.slice(0, KEPT_TEXT);
  return /[\ud800-\udbff]/.test(start) ? [...text].slice(0, KEPT_TEXT).join('') : start;
}
