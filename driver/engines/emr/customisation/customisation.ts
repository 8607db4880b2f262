import { basename } from 'node:path';
import { z } from 'zod';
import { hashOf } from '../../../common/hash.ts';
import { isS3, joinLocation } from '../../../common/location.ts';
import { PRIVATE } from '../../../lake/layout.ts';
import { CREDENTIAL_KEYS } from '../../../settings/keys.ts';
import type { OwnKeys } from '../../../settings/refuse-secrets.ts';
import type { Settings } from '../../../settings/settings.ts';
import type { OpenStorage } from '../../../storage/storage.ts';
import { configurationSchema } from './configurations.ts';
import { readConfigurations } from './read-configurations.ts';
import { readUserFile } from './user-file.ts';

/** What BOOTSTRAP and CONFIGURATIONS come to. A run records it, so that any driver can ask for the same cluster. */
export const customisationSchema = z.object({
  bootstrap: z.array(z.object({ name: z.string(), location: z.string() })).optional(),
  configurations: z.array(configurationSchema).optional(),
});

export type Customisation = z.infer<typeof customisationSchema>;

/** Not under `work/`, which the nodes can write, nor with a run: a node that joins the cluster days later needs its script. */
const SCRIPTS = `${PRIVATE}/bootstrap`;

/** Reads and checks the files. Undefined if there are none, or no cluster is to be created. */
export function readCustomisation(settings: Settings): Customisation | undefined {
  return readFiles(settings, [])?.customisation;
}

/** The same, with the local scripts then in the lake. */
export async function storeCustomisation(settings: Settings, open: OpenStorage): Promise<Customisation | undefined> {
  const { accessKeyId, secretAccessKey, sessionToken } = (await settings.aws.credentials?.()) ?? {};
  const files = readFiles(settings, [accessKeyId, secretAccessKey, sessionToken]);
  for (const [key, text] of files?.uploads ?? []) await (await open(settings.output)).write(key, text);
  return files?.customisation;
}

function readFiles(
  { emr, output }: Settings,
  givenKeys: OwnKeys,
): { customisation: Customisation; uploads: Map<string, string> } | undefined {
  if (emr.clusterId || !(emr.bootstrap ?? emr.configurations)) return undefined;
  const ownKeys = [...givenKeys, ...CREDENTIAL_KEYS.map((key) => process.env[key])];
  const uploads = new Map<string, string>();
  const bootstrap = emr.bootstrap?.map((path) => {
    const name = basename(path).replace(/[^\w.-]/g, '_');
    if (isS3(path)) return { name, location: path };
    const text = readUserFile({ setting: 'BOOTSTRAP', path }, ownKeys);
    // The address follows the content, and so does the cluster's settings hash.
    const key = `${SCRIPTS}/${hashOf(text)}/${name}`;
    uploads.set(key, text);
    return { name, location: joinLocation(output, key) };
  });
  const configurations = emr.configurations ? readConfigurations(emr.configurations, ownKeys) : undefined;
  return { customisation: { bootstrap, configurations }, uploads };
}
