import { createHash } from 'node:crypto';
import { isUint8Array } from 'node:util/types';
import { errorField } from '../errors.ts';

type Middleware = <Request extends { input: object }, Result>(
  next: (request: Request) => Promise<Result>,
) => (request: Request) => Promise<Result>;

/** Has S3 check each body that it is sent. A bucket with Object Lock takes no object or part without that. */
export const contentMd5: Middleware = (next) => (request) => {
  const body = errorField(request.input, 'Body');
  if (typeof body !== 'string' && !isUint8Array(body)) return next(request);
  const ContentMD5 = createHash('md5').update(body).digest('base64');
  return next({ ...request, input: { ...request.input, ContentMD5 } });
};
