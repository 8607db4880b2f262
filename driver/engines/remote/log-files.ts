import { buffer } from 'node:stream/consumers';
import { constants, gunzipSync } from 'node:zlib';
import { EtlError, messageOf } from '../../common/errors.ts';
import type { OpenStorage } from '../../storage/storage.ts';

/** Those of these gzipped logs that EMR has uploaded so far. */
export async function readLogFiles(open: OpenStorage, folder: string, names: readonly string[]): Promise<string> {
  const texts: string[] = [];
  try {
    const storage = await open(folder);
    const present = new Set((await storage.list('')).map((file) => file.key));
    for (const name of names.filter((name) => present.has(name))) {
      // A file that EMR is still writing has no end yet.
      const text = gunzipSync(await buffer(await storage.open(name)), { finishFlush: constants.Z_SYNC_FLUSH });
      texts.push(text.toString().trimEnd());
    }
  } catch (error) {
    if (error instanceof EtlError && error.kind === 'detached') throw error;
    // The step's failure is the news; trouble with someone else's log bucket must not hide it.
    texts.push(`The logs in ${folder}/ could not be read: ${messageOf(error)}`);
  }
  return texts.filter(Boolean).join('\n');
}
