export interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface AwsSettings {
  /** Undefined leaves it to the profile, and then to the default. */
  readonly region?: string;
  readonly profile?: string;
  /** Keys from dl.cfg. A function, so that printing or saving the settings cannot show them. */
  readonly credentials?: () => Promise<AwsCredentials>;
}

export interface AwsClientConfig extends Omit<AwsSettings, 'region'> {
  readonly region: string;
  readonly maxAttempts: number;
  readonly requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: boolean };
}

const DEFAULT_REGION = 'us-west-2';
export const REQUEST_TIMEOUT_MS = 30_000;

export async function resolveRegion(aws: AwsSettings): Promise<string> {
  if (aws.region) return aws.region;
  const { parseKnownFiles, getProfileName } = await import('@smithy/shared-ini-file-loader');
  const { profile } = aws;
  return (await parseKnownFiles({ profile }))[getProfileName({ profile })]?.region ?? DEFAULT_REGION;
}

/** For every SDK client. The SDK sends each request once: `callAws` decides what may be repeated. */
export async function awsClientConfig(aws: AwsSettings): Promise<AwsClientConfig> {
  return {
    ...aws,
    region: await resolveRegion(aws),
    maxAttempts: 1,
    requestHandler: { connectionTimeout: 10_000, requestTimeout: REQUEST_TIMEOUT_MS, throwOnRequestTimeout: true },
  };
}
