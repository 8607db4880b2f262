import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { type EtlError, usageError } from '../common/errors.ts';

const FORMS = 'Give a folder, s3://bucket/prefix or, for input on a cluster, hdfs:///path.';

/** What people type, as a location (see common/location.ts). Errors leave the text out, since it can hold keys. */
export function parseLocation(text: string, baseFolder: string, what = 'The location'): string {
  const refuse = (problem: string, hint = FORMS): EtlError => usageError('bad-location', `${what} ${problem}.`, hint);
  if (text.trim() === '') throw refuse('is empty');
  if (/\p{Cc}/u.test(text)) throw refuse('holds a line break or another control character');

  const [, name, rest = ''] = /^\s*([a-z][a-z0-9+.-]+):\/\/(.*)$/is.exec(text) ?? [];
  const scheme = name?.toLowerCase();
  if (scheme === undefined) {
    if (/^(s3[an]?|hdfs|arn)(:|\/\/)/i.test(text)) throw refuse('is neither a folder nor a whole address');
    return parsePath(text, baseFolder);
  }
  if (scheme === 'file') {
    if (!/^(localhost)?\//i.test(rest))
      throw refuse('names another machine', 'Write file:///path, with three slashes.');
    return resolve(decodePercents(rest.replace(/^localhost/i, '')).replace(/^\/(?=[a-z]:)/i, ''));
  }
  if (!/^(s3[an]?|hdfs)$/.test(scheme)) throw refuse(`starts with ${scheme}://, which emr-etl does not read`);

  const [host = '', ...folders] = rest.replace(/\/+$/, '').split('/');
  // Hadoop would fold these away, and so read another place than the driver lists.
  if (folders.some((folder) => /^\.{0,2}$/.test(folder))) throw refuse('has a doubled slash, "." or ".." in it');
  if (scheme === 'hdfs') return `hdfs://${[host, ...folders].join('/')}`;
  if (/[:@]/.test(host))
    throw refuse('has keys or a port in it', 'Write s3://bucket/prefix, and give keys separately.');
  if (!/^[\w.-]+$/.test(host)) throw refuse('has no valid bucket name');
  // Such a bucket has permissions of its own, and lists its keys in no order.
  if (/--xa?-s3$/.test(host))
    throw refuse('is in a directory bucket (S3 Express One Zone)', 'Use a general purpose bucket.');
  return `s3://${[host, ...folders].join('/')}`;
}

/** An absolute path, with `~` as the home folder. */
export function parsePath(text: string, baseFolder: string): string {
  return resolve(baseFolder, /^~([/\\]|$)/.test(text) ? join(homedir(), text.slice(2)) : text);
}

function decodePercents(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    // Not encoded, as in "100% done".
    return path;
  }
}
