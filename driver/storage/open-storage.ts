import type { AwsSettings } from '../common/aws/types';
import type { Context } from '../common/context';
import { isS3 } from '../common/location';
import { FolderStorage } from './folder-storage';
import type { OpenStorage } from './storage';

/** The AWS SDK is loaded only for an S3 location. */
export function storageOpener(aws: AwsSettings, context: Context): OpenStorage {
  return async (location, beforeChange) => {
    if (!isS3(location)) return new FolderStorage(location);
    const { openS3Storage } = await import('./s3-storage');
    return openS3Storage(location, aws, context, beforeChange);
  };
}
