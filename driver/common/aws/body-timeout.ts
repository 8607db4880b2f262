import type { IncomingMessage } from 'node:http';
import { REQUEST_TIMEOUT_MS } from './client-config.ts';
import { errorField } from '../errors.ts';

type Middleware = <Request, Result extends { response: unknown }>(
  next: (request: Request) => Promise<Result>,
) => (request: Request) => Promise<Result>;

/** Where `bodyTimeout` goes in a client's middleware: next to the wire. */
export const NEXT_TO_THE_WIRE = { step: 'deserialize', priority: 'low' } as const;

/** The SDK's own timeout ends with a reply's headers. This middleware breaks off a body that then goes silent. */
export function bodyTimeout(silenceMs = REQUEST_TIMEOUT_MS): Middleware {
  return (next) => async (request) => {
    const result = await next(request);
    watch(errorField(result.response, 'body') as IncomingMessage, silenceMs);
    return result;
  };
}

function watch(body: IncomingMessage, silenceMs: number): void {
  if (body.complete) return;
  let starvedAt: number | undefined;
  body.setTimeout(silenceMs, () => {
    // Bytes that are waiting mean a slow reader. It may have only just caught up, so it takes two looks to be sure.
    const position = body.readableLength > 0 ? undefined : body.socket.bytesRead;
    if (position === undefined || position !== starvedAt) body.setTimeout(silenceMs);
    else body.destroy(Object.assign(new Error('the reply stopped halfway'), { code: 'ETIMEDOUT' }));
    starvedAt = position;
  });
}
