import type { Agent } from 'node:http';
import type { AwsCredentials, AwsSettings } from './types.ts';

type CredentialsProvider = () => Promise<AwsCredentials>;

export interface AwsClientConfig {
  readonly region: string;
  readonly profile?: string;
  readonly credentials: CredentialsProvider;
  readonly maxAttempts: number;
  readonly requestHandler: {
    connectionTimeout: number;
    requestTimeout: number;
    throwOnRequestTimeout: boolean;
    httpsAgent?: Agent;
  };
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
  const requestHandler = {
    connectionTimeout: 10_000,
    requestTimeout: REQUEST_TIMEOUT_MS,
    throwOnRequestTimeout: true,
    httpsAgent: await agentFor(process.env.https_proxy || process.env.HTTPS_PROXY),
  };
  const credentials = aws.credentials ?? (await credentialChain(aws, requestHandler));
  return { region: await resolveRegion(aws), profile: aws.profile, credentials, maxAttempts: 1, requestHandler };
}

async function agentFor(proxy: string | undefined): Promise<Agent | undefined> {
  if (!proxy) return undefined;
  const { ProxyAgent } = await import('./proxy-agent.ts');
  return new ProxyAgent(proxy, process.env.no_proxy || process.env.NO_PROXY || '');
}

// An MFA code works once, so the clients that would ask the same person share one sign-in.
const signIns = new WeakMap<object, Map<string | undefined, CredentialsProvider>>();

async function credentialChain(
  { profile, askMfaCode }: AwsSettings,
  requestHandler: AwsClientConfig['requestHandler'],
): Promise<CredentialsProvider> {
  const { defaultProvider } = await import('@aws-sdk/credential-provider-node');
  const chain = defaultProvider({ profile, mfaCodeProvider: askMfaCode, clientConfig: { requestHandler } });
  if (!askMfaCode) return chain;
  const byProfile = signIns.get(askMfaCode) ?? new Map<string | undefined, CredentialsProvider>();
  const shared = byProfile.get(profile) ?? chain;
  signIns.set(askMfaCode, byProfile.set(profile, shared));
  return shared;
}
