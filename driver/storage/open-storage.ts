import type { AwsSettings } from '../common/aws/types.ts';
import type { Context } from '../common/context.ts';
import { isS3 } from '../common/location.ts';
import { FolderStorage } from './folder-storage.ts';
import type { OpenStorage } from './storage.ts';

/** The AWS SDK is loaded only for an S3 location. */
export function storageOpener(aws: AwsSettings, context: Context): OpenStorage {
  return async (location, beforeChange) => {
    if (!isS3(location)) return new FolderStorage(location);
    const { openS3Storage } = await import('./s3-storage.ts');
    return openS3Storage(location, aws, context, beforeChange);
  };
}
