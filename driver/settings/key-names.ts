import { closest, distance } from 'fastest-levenshtein';
import { SECTIONS } from './keys';

/** What the AWS console, the AWS CLI and older projects call the same things. */
const ALIASES: Readonly<Record<string, readonly string[]>> = {
  AWS_ACCESS_KEY_ID: ['ACCESS_KEY_ID', 'ACCESS_KEY', 'AWS_ACCESS_KEY', 'AWS_KEY', 'KEY'],
  AWS_SECRET_ACCESS_KEY: ['SECRET_ACCESS_KEY', 'SECRET_KEY', 'AWS_SECRET_KEY', 'AWS_SECRET', 'SECRET'],
  AWS_SESSION_TOKEN: ['SESSION_TOKEN', 'AWS_SECURITY_TOKEN'],
  AWS_PROFILE: ['PROFILE'],
  AWS_DEFAULT_REGION: ['AWS_REGION', 'REGION', 'REGION_NAME', 'DEFAULT_REGION', 'DEFAULT_REGION_NAME'],
  INPUT_DATA: ['INPUT_PATH', 'INPUT'],
  OUTPUT_DATA: ['OUTPUT_PATH', 'OUTPUT'],
  INSTANCE_TYPE: ['INSTANCE_TYPES'],
  SUBNET_ID: ['SUBNET_IDS'],
  BOOTSTRAP: ['BOOTSTRAP_ACTIONS'],
  CUSTOM_AMI: ['CUSTOM_AMI_ID'],
};

const lettersOf = (name: string): string => name.toUpperCase().replace(/[\s_-]/g, '');

const KEYS_BY_SPELLING = new Map(
  Object.values(SECTIONS)
    .flat()
    .flatMap((key) => [key, ...(ALIASES[key] ?? [])].map((name) => [lettersOf(name), key] as const)),
);

export function isSparkProperty(name: string): boolean {
  return /^spark\.\S+$/i.test(name);
}

/** The key that a name means, whatever its case and separators. */
export function knownKey(name: string): string | undefined {
  return isSparkProperty(name) ? name.replace(/^spark/i, 'spark') : KEYS_BY_SPELLING.get(lettersOf(name));
}

export function nearestKey(name: string): { key: string; isClose: boolean } {
  const letters = lettersOf(name);
  const spelling = closest(letters, [...KEYS_BY_SPELLING.keys()]);
  return { key: KEYS_BY_SPELLING.get(spelling) ?? spelling, isClose: distance(letters, spelling) <= 2 };
}
