import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { hasCode, messageOf, usageError } from '../../common/errors.ts';
import { formatBytes } from '../../common/format.ts';
import { NOT_PLAIN_TEXT, plainText } from '../../common/text.ts';

const LARGEST_CONFIG_BYTES = 256 * 1024;

/** The text of dl.cfg, or undefined if there is no such file. */
export async function readConfigText(file: string): Promise<string | undefined> {
  const bytes = await readStart(file);
  if (!bytes) return undefined;
  if (bytes.length > LARGEST_CONFIG_BYTES) {
    throw usageError(
      'bad-config',
      `${file} is larger than ${formatBytes(LARGEST_CONFIG_BYTES)}.`,
      'Check that this is the settings file. dl.cfg.example shows one.',
    );
  }
  const text = plainText(bytes);
  if (text === undefined || text.startsWith('{\\rtf'))
    throw usageError('bad-config', `${file} ${NOT_PLAIN_TEXT.problem}.`, NOT_PLAIN_TEXT.hint);
  return text;
}

// A pipe has no size to ask for, so the limit is on what is read.
async function readStart(file: string): Promise<Buffer | undefined> {
  try {
    return await buffer(createReadStream(file, { end: LARGEST_CONFIG_BYTES }));
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw usageError('bad-config', `Cannot read ${file}: ${messageOf(error)}`, 'Give a readable file with --config.');
  }
}
