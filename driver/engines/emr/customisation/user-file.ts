import { readFileSync, statSync } from 'node:fs';
import { type EtlError, hasCode, messageOf, usageError } from '../../../common/errors.ts';
import { formatBytes } from '../../../common/format.ts';
import { NOT_PLAIN_TEXT, plainText } from '../../../common/text.ts';
import { type OwnKeys, holdsAwsKey } from '../../../settings/refuse-secrets.ts';

const LARGEST_BYTES = 1024 ** 2;

/** A file that a setting names. */
export interface UserFile {
  readonly setting: 'BOOTSTRAP' | 'CONFIGURATIONS';
  readonly path: string;
}

export function badFile({ setting, path }: UserFile, problem: string, hint: string): EtlError {
  return usageError('bad-setting', `${path}, which ${setting} names, ${problem}.`, hint);
}

/** Its text as Linux wants it, however it was saved: a script with Windows line endings does not start there. */
export function readUserFile(file: UserFile, ownKeys: OwnKeys): string {
  const text = plainText(readBytes(file))?.replace(/\r\n?/g, '\n');
  if (text === undefined) throw badFile(file, NOT_PLAIN_TEXT.problem, NOT_PLAIN_TEXT.hint);
  if (text.trim() === '') throw badFile(file, 'is empty', `Fill it in, or take it out of ${file.setting}.`);
  if (!holdsAwsKey(text, ownKeys)) return text;
  throw usageError(
    'secret-in-setting',
    `${file.path} holds an AWS key, which would be copied to the lake and the nodes.`,
    'Remove it. The nodes get their access from the instance profile.',
  );
}

function readBytes(file: UserFile): Buffer {
  let problem = `is not a file of up to ${formatBytes(LARGEST_BYTES)}`;
  try {
    const found = statSync(file.path);
    if (found.isFile() && found.size <= LARGEST_BYTES) return readFileSync(file.path);
  } catch (error) {
    problem = hasCode(error, 'ENOENT') ? 'does not exist' : `cannot be read: ${messageOf(error)}`;
  }
  const list = file.setting === 'BOOTSTRAP' ? ' Scripts have commas between them, and take no arguments.' : '';
  throw badFile(file, problem, `Check the path. In dl.cfg, a relative one starts from that file's folder.${list}`);
}
