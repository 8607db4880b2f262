import { existsSync } from 'node:fs';
import { type Check, failingOnUsage, ok, runCheck } from '../account/checks/check.ts';
import { checkAws, checkStorage } from './readiness.ts';
import type { Context } from '../common/context.ts';
import type { ErrorReport } from '../common/errors.ts';
import { count } from '../common/format.ts';
import { isS3 } from '../common/location.ts';
import { checkLocalTools } from '../engines/accounts.ts';
import type { Settings } from '../settings/settings.ts';
import { checkGlueTables } from './table-checks.ts';

/**
 * Checks what `submit` needs for a lake on S3, and what `run` needs for one in a folder. Starts nothing that is billed.
 * `validate` throws what `submit` would of these settings before its first request.
 */
export async function examine(settings: Settings, context: Context, validate?: () => void): Promise<Check[]> {
  const { configFile, input = '', output } = settings;
  const source = existsSync(configFile)
    ? configFile
    : `${configFile} does not exist; flags, the environment and defaults`;
  const [access, tables, local] = await Promise.all([
    isS3(input) || isS3(output) ? checkAws(settings, context) : checkStorage(settings, context),
    checkGlueTables(settings, context),
    checkLocalTools(!isS3(output)),
  ]);
  const given = await runCheck('settings', () =>
    failingOnUsage(() => {
      if (isS3(output)) validate?.();
      return ok(source);
    }),
  );
  const isSaidBelow = access.some(({ message }) => message === given.message);
  return [isSaidBelow ? { name: given.name, ...ok(source) } : given, ...access, ...tables, ...local];
}

/** Undefined if none has failed. */
export function checksFailed(
  checks: readonly { name: string; status: string; hint?: string }[],
): ErrorReport | undefined {
  const failures = checks.filter(({ status }) => status === 'failed');
  if (failures.length === 0) return undefined;
  const message = `${count(failures.length, 'check')} failed: ${failures.map(({ name }) => name).join(', ')}.`;
  return { code: 'checks-failed', message, hint: failures[0]?.hint };
}
