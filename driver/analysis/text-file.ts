import { readFileSync } from 'node:fs';
import { hasCode, messageOf, usageError } from '../common/errors.ts';
import { NOT_PLAIN_TEXT, plainText } from '../common/text.ts';

export function readTextFile(path: string): string {
  const text = plainText(readBytes(path));
  if (text !== undefined) return text;
  throw usageError('file-error', `The file ${path} ${NOT_PLAIN_TEXT.problem}.`, NOT_PLAIN_TEXT.hint);
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const problem = hasCode(error, 'ENOENT') ? 'does not exist' : `cannot be read: ${messageOf(error)}`;
    throw usageError('file-error', `The file ${path} ${problem}.`, 'Check the path.');
  }
}
