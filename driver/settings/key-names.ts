import { closest, distance } from 'fastest-levenshtein';
import { SECTIONS } from './keys.ts';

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

/** Without one of these, a run would still succeed, with other rows, in another place, or with less kept or protected. */
const WEIGHTY_KEYS = [
  'OUTPUT_DATA',
  'GLUE_DATABASE',
  'TABLE_FORMAT',
  'RETENTION',
  'AWS_PROFILE',
  'SECURITY_CONFIGURATION',
];

/** What an unknown name seems to be meant for, if it is not safe to go on without that. */
export function weightyKeyLike(name: string): string | undefined {
  const property = /^(?:[a-z]{4,6}[._])?(sql\.[\w.]+)$/i.exec(name)?.[1];
  if (property) return `spark.${property}`;
  const { key, isClose } = nearestKey(name);
  return isClose && WEIGHTY_KEYS.includes(key) ? key : undefined;
}

export function nearestKey(name: string): { key: string; isClose: boolean } {
  const letters = lettersOf(name);
  const spelling = closest(letters, [...KEYS_BY_SPELLING.keys()]);
  return { key: KEYS_BY_SPELLING.get(spelling) ?? spelling, isClose: distance(letters, spelling) <= 2 };
}
