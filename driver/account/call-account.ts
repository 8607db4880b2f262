import { type CallOptions, callAws, isDenied } from '../common/aws/call-aws.ts';
import type { Context } from '../common/context.ts';
import { EtlError, messageOf } from '../common/errors.ts';

/** `callAws` for setting up and removing. AWS's own error is the cause of the one that is thrown. */
export async function callAccount<T>(
  permission: string,
  context: Context,
  send: () => Promise<T>,
  options?: CallOptions,
): Promise<T> {
  try {
    return await callAws(permission, context, send, options);
  } catch (error) {
    if (error instanceof EtlError) throw error;
    throw new EtlError(isDenied(error) ? 'access-denied' : 'aws-refused', `${permission} failed: ${messageOf(error)}`, {
      hint: isDenied(error)
        ? `These credentials need ${permission}. Setting up and removing an account's parts is an administrator's job.`
        : 'Mend that, then run the same command again.',
      cause: error,
    });
  }
}

/** For a `catch` after `callAccount`: undefined if AWS's error name or text matches, and any other error goes on. */
export function ignoring(pattern: RegExp): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof EtlError && pattern.test(String(error.cause))) return undefined;
    throw error;
  };
}
