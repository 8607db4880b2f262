import { usageError } from '../common/errors';
import type { Environment } from './environment-layer';
import type { Layer } from './raw-setting';
import { isSparkProperty } from './key-names';
import { CREDENTIAL_KEYS } from './keys';

const SECRET_PROPERTY = /((access|secret)[._-]?key([._-]?id)?|session[._-]?token|secret|password)$/i;
const SECRET_OPTION = /(secret[._-]?(access[._-]?)?key|session[._-]?token)=/i;
const ACCESS_KEY_ID = /(?<![A-Z0-9])A[KS]IA[A-Z0-9]{16}(?![A-Z0-9])/;

// Emulators take keys such as "testing", which any path may hold.
const SHORTEST_REAL_KEY = 16;

/** The parts of the user's credentials, as far as they are known. */
export type OwnKeys = readonly (string | undefined)[];

export function holdsAwsKey(text: string, ownKeys: OwnKeys): boolean {
  return ACCESS_KEY_ID.test(text) || ownKeys.some((key = '') => key.length >= SHORTEST_REAL_KEY && text.includes(key));
}

export function isSecretProperty(name: string, value: string): boolean {
  return SECRET_PROPERTY.test(name) || SECRET_OPTION.test(value);
}

/** Every setting but the keys themselves ends up in scripts, step arguments or the lake. */
export function refuseSecrets(layers: readonly Layer[], env: Environment): void {
  const ownKeys = CREDENTIAL_KEYS.flatMap((key) => [env[key], ...layers.map((layer) => layer.get(key)?.text)]);
  for (const [key, { text, origin }] of layers.flatMap((layer) => [...layer])) {
    if (CREDENTIAL_KEYS.includes(key)) continue;
    if ((isSparkProperty(key) && isSecretProperty(key, text)) || holdsAwsKey(text, ownKeys)) {
      throw usageError(
        'secret-in-setting',
        `${origin} holds a credential, which would be copied to scripts and logs.`,
        'Remove it. Spark gets its access from your AWS credentials, and on EMR from the instance profile.',
      );
    }
  }
}
