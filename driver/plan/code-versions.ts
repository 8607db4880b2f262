import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import picomatch from 'picomatch';
import { EtlError, messageOf } from '../common/errors.ts';
import { isS3 } from '../common/location.ts';
import { CODE_PROPERTIES } from '../script/tuning.ts';
import type { OpenStorage } from '../storage/storage.ts';

type Properties = Readonly<Record<string, string>>;

/** The properties, with each jar or Python file that they name replaced by the version of its content. */
export async function withCodeVersions(spark: Properties, open: OpenStorage): Promise<Properties> {
  const versioned = { ...spark };
  for (const property of CODE_PROPERTIES) {
    const entries = spark[property]?.split(',').map((entry) => entry.trim());
    if (!entries) continue;
    try {
      versioned[property] = (await Promise.all(entries.map((entry) => versionOf(entry, open)))).join();
    } catch (error) {
      if (error instanceof EtlError && error.code === 'cancelled') throw error;
      throw new EtlError('bad-setting', `A file of ${property} cannot be looked at: ${messageOf(error)}`, {
        hint: 'A run must know whether it has changed. Let this user list its folder, or move it beside the input.',
        cause: error,
      });
    }
  }
  return versioned;
}

/** What only a cluster can see, and a package's coordinates, count by their name. */
async function versionOf(entry: string, open: OpenStorage): Promise<string> {
  const location = /^(file|local):\//.test(entry)
    ? fileURLToPath(entry.replace(/^local/, 'file'))
    : entry.replace(/^s3[an]:/, 's3:');
  const [, folder, pattern] = /^([^*?[{]*)[/\\](.+)$/.exec(location) ?? [];
  if (!folder || !pattern || !(isS3(location) || isAbsolute(location))) return entry;
  const storage = await open(folder);
  const files = pattern.includes('/') ? await storage.list('') : (await storage.children('')).files;
  const matches = picomatch(pattern, { dot: true });
  const versions = files
    .filter(({ key }) => matches(key))
    .map(async ({ key, version }) => (isS3(folder) ? version : digestOf(join(folder, key))));
  return (await Promise.all(versions)).join() || entry;
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}
