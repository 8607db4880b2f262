import { posix } from 'node:path';
import type { z } from 'zod';
import { type EtlError, usageError } from '../../common/errors.ts';
import { isS3 } from '../../common/location.ts';
import type { OpenStorage, Storage } from '../../storage/storage.ts';

// What the readers of tables' metadata have in common.

/** A place as a table or a catalog spells it, as a location of ours. */
export function locationOf(uri: string): string {
  const location = uri
    .replace(/^s3[an]:/, 's3:')
    .replace(/^file:(\/\/)?/, '')
    .replace(/\/+$/, '');
  if (isS3(location) || location.startsWith('/')) return location;
  throw usageError('table-unreadable', `${uri} is neither on S3 nor a folder.`, 'Copy the table to S3, and read that.');
}

/** The folder above a location, and its name there. */
export async function openParent(location: string, open: OpenStorage): Promise<[Storage, string]> {
  return [await open(posix.dirname(location)), posix.basename(location)];
}

export function unreadableTable(table: string, problem: string, hint: string): EtlError {
  return usageError('table-unreadable', `The table ${table} cannot be read: ${problem}.`, hint);
}

export function parseMetadata<T>(file: string, schema: z.ZodType<T>, parse: () => unknown): T {
  try {
    return schema.parse(parse());
  } catch (cause) {
    const hint = 'If a commit is being written, try again. Otherwise repair the table with the program that writes it.';
    throw Object.assign(unreadableTable(`that has ${file}`, 'that file is not as its format requires', hint), {
      cause,
    });
  }
}
