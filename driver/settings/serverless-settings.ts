import { type Layer, lowerCase, matching, oneOf, readerOf, wholeNumber } from './raw-setting.ts';
import type { ServerlessSettings } from './settings.ts';

const ROLE_ARN = /^arn:[\w-]+:iam::\d{12}:role\/[\w+=,.@/-]+$/;

export function serverlessSettings(layer: Layer): ServerlessSettings {
  const { optional, withDefault } = readerOf(layer);
  return {
    jobRole: optional('JOB_ROLE', matching(ROLE_ARN, "a role's ARN, such as arn:aws:iam::123456789012:role/name")),
    applicationId: optional('APPLICATION_ID', lowerCase(/^[0-9a-z]{1,64}$/, 'an id of letters and digits')),
    maxVcpus: withDefault('MAX_VCPUS', wholeNumber),
    architecture: withDefault('ARCHITECTURE', oneOf('x86_64', 'arm64')),
  };
}
