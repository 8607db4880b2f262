import { type CallOptions, callAws, isDenied } from '../../common/aws/call-aws.ts';
import type { Context } from '../../common/context.ts';
import { EtlError, messageOf } from '../../common/errors.ts';

/** `callAws` for one service, with a denial that names the permission. */
export function callerOf(service: string, hintFor: (action: string) => string): typeof callAws {
  return async <T>(action: string, context: Context, send: () => Promise<T>, options?: CallOptions): Promise<T> => {
    try {
      return await callAws(action, context, send, options);
    } catch (error) {
      if (!isDenied(error)) throw error;
      throw new EtlError('access-denied', `${service} denied ${action}: ${messageOf(error)}`, {
        hint: hintFor(action),
        cause: error,
      });
    }
  };
}
