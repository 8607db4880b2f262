import { serverlessSettings } from './serverless-settings';
import type { Settings } from './settings';

type Later = 'engine' | 'serverless';

/** What a program may pass to the library: an earlier release's settings had nothing on Serverless. */
export type GivenSettings = Omit<Settings, Later> & Partial<Pick<Settings, Later>>;

export function withDefaults(given: GivenSettings): Settings {
  const { engine = 'cluster', serverless = serverlessSettings(new Map()) } = given;
  return { ...given, engine, serverless };
}
