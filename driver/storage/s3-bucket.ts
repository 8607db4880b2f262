import { S3Client } from '@aws-sdk/client-s3';
import { type AwsSettings, awsClientConfig } from '../common/aws';
import { NEXT_TO_THE_WIRE, bodyTimeout } from '../common/body-timeout';
import { callAws, isDenied } from '../common/call-aws';
import type { Context } from '../common/context';
import { EtlError, hasCode } from '../common/errors';

export const PARALLEL_REQUESTS = 32;

const READING = ['s3:GetObject', 's3:ListBucket'];

/** Copying and uploading answer only when they are done. */
export const LONG_REQUEST = { requestTimeout: 15 * 60_000 };

export async function createS3Client(aws: AwsSettings): Promise<S3Client> {
  const client = new S3Client({
    ...(await awsClientConfig(aws)),
    followRegionRedirects: true,
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  client.middlewareStack.add(bodyTimeout(), NEXT_TO_THE_WIRE);
  return client;
}

/** Requests to one bucket, retried, with errors that name the permission at fault. */
export class S3Bucket {
  constructor(
    readonly name: string,
    private readonly client: S3Client,
    private readonly context: Context,
    private readonly beforeChange?: () => Promise<void>,
  ) {}

  async call<T>(permission: string, key: string, send: (client: S3Client) => Promise<T>): Promise<T> {
    const address = `s3://${this.name}/${key}`;
    try {
      return await callAws(`${permission} on ${address}`, this.context, async () => {
        if (!READING.includes(permission)) await this.beforeChange?.();
        return send(this.client);
      });
    } catch (error) {
      if (hasCode(error, 'NoSuchBucket')) {
        throw new EtlError('no-such-bucket', `The bucket ${this.name} does not exist.`, {
          hint: 'Check the address. `emr-etl setup` creates a bucket for the lake.',
          kind: 'usage',
          cause: error,
        });
      }
      if (!isDenied(error)) throw error;
      throw new EtlError('access-denied', `Access to ${address} was denied.`, {
        hint: `These credentials need ${permission} on arn:aws:s3:::${this.name}${permission === 's3:ListBucket' ? '' : `/${key}`}.`,
        cause: error,
      });
    }
  }
}
