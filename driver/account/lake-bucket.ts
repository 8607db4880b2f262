import * as s3 from '@aws-sdk/client-s3';
import type { AwsSettings } from '../common/aws/types.ts';
import type { Context } from '../common/context.ts';
import { createS3Client } from '../storage/s3-bucket.ts';
import { callAccount, ignoring } from './call-account.ts';
import { STACK_TAG } from './stack.ts';

const REVISION_TAG = 'emr-etl:revision';

export async function openLakeBucket(name: string, aws: AwsSettings, context: Context): Promise<LakeBucket> {
  return new LakeBucket(name, await createS3Client(aws), context);
}

/** The bucket itself, as opposed to what is in it. */
export class LakeBucket {
  constructor(
    readonly name: string,
    private readonly client: s3.S3Client,
    private readonly context: Context,
  ) {}

  /** Throws if it belongs to an account other than `owner`. */
  async exists(owner?: string): Promise<boolean> {
    const command = new s3.ListObjectsV2Command({ Bucket: this.name, MaxKeys: 1, ExpectedBucketOwner: owner });
    return Boolean(await this.call('ListBucket', () => this.client.send(command)).catch(ignoring(/NoSuchBucket/)));
  }

  /** Whether our template made it. A bucket whose tags we may not read is someone else's. */
  async isOurs(): Promise<boolean> {
    return (await this.tag(STACK_TAG)) !== undefined;
  }

  /** What `restore` was last given. It is on the bucket so that a setup that failed halfway can be repeated. */
  revision(): Promise<string | undefined> {
    return this.tag(REVISION_TAG);
  }

  /** Whether it has ever kept old versions. False if we may not ask. */
  async isVersioned(): Promise<boolean> {
    const command = new s3.GetBucketVersioningCommand({ Bucket: this.name });
    const reply = await this.call('GetBucketVersioning', () => this.client.send(command)).catch(
      ignoring(/NoSuchBucket|AccessDenied|NotImplemented/),
    );
    return reply?.Status !== undefined;
  }

  /** S3 itself refuses a bucket that is not empty. */
  async removeIfEmpty(): Promise<boolean> {
    const command = new s3.DeleteBucketCommand({ Bucket: this.name });
    const removal = this.call('DeleteBucket', () => this.client.send(command)).catch(ignoring(/NoSuchBucket/));
    return (await removal.then(() => true, ignoring(/BucketNotEmpty/))) ?? false;
  }

  /**
   * CloudFormation does not notice that a bucket of its own has gone, so it is made here: private and encrypted, as
   * every new bucket is. The new revision then has the stack put back the policy and the expiry rules.
   */
  async restore(stackName: string, region: string, revision: string): Promise<void> {
    const { name: Bucket, client } = this;
    const LocationConstraint = region as s3.BucketLocationConstraint;
    const place = region === 'us-east-1' ? {} : { CreateBucketConfiguration: { LocationConstraint } };
    const create = new s3.CreateBucketCommand({ Bucket, ...place });
    await this.call('CreateBucket', () => client.send(create)).catch(ignoring(/BucketAlreadyOwnedByYou/));
    const TagSet = [
      { Key: STACK_TAG, Value: stackName },
      { Key: REVISION_TAG, Value: revision },
    ];
    const tag = new s3.PutBucketTaggingCommand({ Bucket, Tagging: { TagSet } });
    await this.call('PutBucketTagging', () => client.send(tag));
  }

  private async tag(name: string): Promise<string | undefined> {
    const command = new s3.GetBucketTaggingCommand({ Bucket: this.name });
    const reply = await this.call('GetBucketTagging', () => this.client.send(command)).catch(
      ignoring(/NoSuchTagSet|NoSuchBucket|AccessDenied/),
    );
    return reply?.TagSet?.find(({ Key }) => Key === name)?.Value;
  }

  private call<T>(action: string, send: () => Promise<T>): Promise<T> {
    return callAccount(`s3:${action} on ${this.name}`, this.context, send);
  }
}
