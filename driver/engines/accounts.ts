import type { Settings } from '../settings/settings.ts';
import { emrAccount } from './emr/emr-account.ts';
import type { EngineAccount } from './engine-account.ts';
import { serverlessAccount } from './serverless/serverless-account.ts';

export { checkLocalTools } from './local/checks.ts';

/** By the values of ENGINE. */
export const ACCOUNTS: Readonly<Record<Settings['engine'], EngineAccount>> = {
  cluster: emrAccount,
  serverless: serverlessAccount,
};
