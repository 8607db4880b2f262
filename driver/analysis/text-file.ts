import { readFileSync } from 'node:fs';
import { hasCode, messageOf, usageError } from '../common/errors';
import { TextDecoding } from '../common/text-decoding';

/** Reads a person's file, in the encodings that editors and spreadsheets save. */
export function readTextFile(path: string): string {
  try {
    return new TextDecoding().decode(readFileSync(path), true);
  } catch (error) {
    const problem = hasCode(error, 'ENOENT') ? 'does not exist' : `cannot be read: ${messageOf(error)}`;
    throw usageError('file-error', `The file ${path} ${problem}.`, 'Check the path.');
  }
}
