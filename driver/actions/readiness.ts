import { resolveRegion } from '../common/aws/client-config.ts';
import type { Context } from '../common/context.ts';
import { isS3 } from '../common/location.ts';
import { ACCOUNTS } from '../engines/accounts.ts';
import { SIDE_COMMANDS } from '../lake/layout.ts';
import type { Settings } from '../settings/settings.ts';
import { type Check, ok, runCheck } from '../account/checks/check.ts';
import { checkInput, checkOutput, checkSideFolder } from '../account/checks/storage-checks.ts';

export function checkStorage(settings: Settings, context: Context): Promise<Check[]> {
  return Promise.all([
    runCheck('input', () => checkInput(settings, context)),
    runCheck('output', () => checkOutput(settings, context)),
  ]);
}

export async function checkAws(settings: Settings, context: Context): Promise<Check[]> {
  const aws = await import('../account/checks/credential-checks.ts');
  const credentials = await runCheck('credentials', () => aws.checkCredentials(settings, context));
  const identity = [credentials, { name: 'region', ...ok(await resolveRegion(settings.aws)) }];
  // Every other check would only say the same again.
  if (credentials.status === 'failed') return identity;
  if (!isS3(settings.output)) return [...identity, ...(await checkStorage(settings, context))];

  const chosen = ACCOUNTS[settings.engine];
  const [storage, engine, running, ...others] = await Promise.all([
    checkStorage(settings, context),
    chosen.checkReadiness(settings, context),
    chosen.checkRunning(settings, context),
    // Another engine's may be left from before a change of ENGINE.
    ...Object.values(ACCOUNTS).flatMap((one) => (one === chosen ? [] : one.checkRunning(settings, context))),
    ...SIDE_COMMANDS.map((command) => runCheck(command, () => checkSideFolder(command, settings, context))),
  ]);
  return [identity, storage, engine, running, others.flat().filter(({ status }) => status === 'warning')].flat();
}
