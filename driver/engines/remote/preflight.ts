import type { Check } from '../../account/checks/check.ts';
import type { Context } from '../../common/context.ts';
import { usageError } from '../../common/errors.ts';

/** Takes the cheap checks before a cluster or a job is asked for. Only a definite failure stops the run. */
export function stopAtFailures(checks: readonly Check[], what: string, context: Context): void {
  const failures = checks.filter(({ status, isOfDefault }) => status === 'failed' && !isOfDefault);
  if (failures.length > 0) {
    throw usageError(
      'preflight-failed',
      `No ${what} was started. ${failures.map(({ message }) => message).join(' ')}`,
      [...new Set(failures.map(({ hint }) => hint))].join(' '),
    );
  }
  for (const { status, message, hint } of checks) {
    if (status === 'failed' || status === 'warning') context.emit({ type: 'warning', message: `${message} ${hint}` });
  }
}
