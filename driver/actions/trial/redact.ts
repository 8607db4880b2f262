import { homedir, hostname } from 'node:os';
import { awsClientConfig } from '../../common/aws/client-config.ts';
import { isS3, splitS3 } from '../../common/location.ts';
import type { Settings } from '../../settings/settings.ts';

const HIDDEN = '<hidden>';
// A shorter value would also be found inside ordinary words.
const SHORTEST_HIDDEN = 6;
const PLAIN_VALUE = /^(true|false|\d{1,5}(\.\d+)?[a-z]{0,3})$/i;

/** Secrets that this process does not know, such as the nodes' own keys in an error from S3. */
const PATTERNS: readonly (readonly [RegExp, string])[] = [
  [/\bA(KI|SI|RO|ID)A[A-Z0-9]{12,}/g, HIDDEN],
  [
    /((?:secret|password|passwd|token|signature|credential|authorization|(?:access|api)[._-]?key)[\w.-]*["']?(?: ?[=:] ?|>|\t)["']?(?:Bearer |Basic )?)[^\s"'&<]+/gi,
    `$1${HIDDEN}`,
  ],
  [/(:\/\/)[^\s/@]+@/g, `$1${HIDDEN}@`],
  [/[A-Za-z0-9+/]{100,}={0,2}/g, HIDDEN],
  [/(:(?:user|assumed-role|federated-user)\/)[^\s,"']+/g, `$1${HIDDEN}`],
  [/(?<![\d.])\d{12}(?!\d)/g, '<account>'],
];

/** A Spark property or a tag may hold anything, so only a number, a size or a switch is shown. */
export function shownValue(value: string): string {
  return PLAIN_VALUE.test(value) ? value : HIDDEN;
}

/** Takes out credentials, and what tells whose account and machine this is. */
export async function redact(text: string, settings: Settings): Promise<string> {
  const { output, input = '', emr, spark } = settings;
  const values = [...Object.values(spark), ...Object.values(emr.tags)].filter((value) => !PLAIN_VALUE.test(value));
  const secrets = [...(await credentialsOf(settings)), ...values, homedir(), hostname()];
  let redacted = text;
  for (const secret of secrets.filter(({ length }) => length >= SHORTEST_HIDDEN).sort((a, b) => b.length - a.length))
    redacted = redacted.replaceAll(secret, HIDDEN).replaceAll(encodeURIComponent(secret), HIDDEN);
  for (const { bucket } of [output, input, emr.logUri ?? '', ...(emr.bootstrap ?? [])].filter(isS3).map(splitS3)) {
    const name = bucket.replace(/\W/g, '\\$&');
    const place = bucket.length < SHORTEST_HIDDEN ? '(?<=://|:::)' : '(?<![\\w-])';
    redacted = redacted.replace(new RegExp(`${place}${name}(?![\\w-])`, 'g'), '<bucket>');
  }
  return PATTERNS.reduce((result, [pattern, replacement]) => result.replace(pattern, replacement), redacted);
}

async function credentialsOf({ aws }: Settings): Promise<string[]> {
  // Credentials that have expired may be why the trial failed, and the patterns still apply.
  const keys = await (await awsClientConfig(aws)).credentials().catch(() => undefined);
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN } = process.env;
  const inUse = [keys?.accessKeyId, keys?.secretAccessKey, keys?.sessionToken];
  return [...inUse, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN].flatMap((key) => key ?? []);
}
