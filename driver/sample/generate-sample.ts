import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Context } from '../common/context';
import { EtlError, errorField, messageOf, usageError } from '../common/errors';
import { hashOf } from '../common/hash';
import { artistCount } from './catalog';
import { EventLog, type LogCounts } from './event-log';
import {
  isPartOf,
  readMarker,
  refuseEditedFiles,
  refuseOthersInput,
  removeFile,
  sampleFiles,
  writeIfChanged,
  writeMarker,
} from './sample-folder';
import { type SampleOptions, type SampleSize, resolveSampleOptions } from './sample-options';

/** What was generated. The counts are the right answers for a lake built from it. */
export interface Sample extends Readonly<LogCounts> {
  readonly folder: string;
  readonly songs: number;
  readonly artists: number;
  readonly files: number;
  /** Files that were missing or different. */
  readonly written: number;
}

/**
 * Writes invented input in the layout of the real data. The same options give the same bytes, and more days leave the
 * earlier ones as they were. It replaces an earlier sample in that folder, and refuses any other input.
 */
export async function generateSample(folder: string, options: SampleOptions, context: Context): Promise<Sample> {
  if (!folder || /^\w\w+:\/\//.test(folder)) {
    throw usageError(
      'not-a-folder',
      `A sample needs a folder on this machine, not "${folder}".`,
      'Generate it here, then copy it with aws s3 sync.',
    );
  }
  const size = resolveSampleOptions(options);
  try {
    return await fillFolder(resolve(folder), size, context);
  } catch (error) {
    if (!errorField(error, 'syscall')) throw error;
    throw new EtlError('file-error', `The sample could not be written: ${messageOf(error)}`, {
      hint: 'Choose a folder that you may write to, on a disk with enough space.',
      cause: error,
    });
  }
}

async function fillFolder(folder: string, size: SampleSize, context: Context): Promise<Sample> {
  mkdirSync(folder, { recursive: true });
  const earlier = readMarker(folder);
  refuseOthersInput(folder, earlier);
  await refuseEditedFiles(folder, earlier, context);
  const replaced = earlier.filter((other) => hashOf(other) !== hashOf(size));
  // First, so that an interrupted run knows its own files.
  await writeMarker(folder, [...replaced, size], context);

  const log = new EventLog(size);
  const files = size.songs + size.days;
  let [done, written] = [0, 0];
  for (const [key, pieces] of sampleFiles(size, log)) {
    if (await writeIfChanged(folder, key, pieces, context)) written++;
    if (++done % 1000 === 0 || done > size.songs)
      context.emit({ type: 'progress', task: 'Generating', done, total: files });
  }

  for (const other of replaced) {
    for (const [key] of sampleFiles(other)) if (!isPartOf(key, size)) removeFile(folder, key);
  }
  await writeMarker(folder, [size], context);
  return { folder, ...log.counts, songs: size.songs, artists: artistCount(size), files, written };
}
