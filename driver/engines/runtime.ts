import type { Check } from '../account/checks/check.ts';
import type { Context } from '../common/context.ts';
import { EtlError } from '../common/errors.ts';
import type { FormatRuntime } from '../lake/formats/table-format.ts';
import type { Manifest } from '../lake/manifest.ts';
import type { Settings } from '../settings/settings.ts';
import type { Host } from '../state/host.ts';
import type { RunRecord } from '../state/run-record.ts';
import type { OpenStorage } from '../storage/storage.ts';
import type { Connection, Engine, EngineRun } from './engine.ts';
import type { WithSession } from './spark-session.ts';
import type { StepRunner } from './step-runner.ts';

export interface BaseRuntime {
  readonly settings: Settings;
  readonly context: Context;
  readonly host: Host;
  readonly open: OpenStorage;
}

/** What every engine on AWS needs besides its client. */
export interface AwsRuntime extends BaseRuntime {
  readonly region: () => Promise<string>;
  /** Cheap checks of the account, before a new run asks for anything that is billed. */
  readonly checkAccount: (sources?: readonly string[]) => Promise<Check[]>;
}

/** Everything outside the driver that a command touches. The simulation supplies its own. */
export interface Runtime extends BaseRuntime, FormatRuntime {
  readonly engines: readonly Engine[];
  /** For steps that belong to no run. They cost nothing, and see this machine's files. */
  readonly withSession: WithSession;
  readonly syncGlue: (database: string, manifest: Manifest, beforeChange: () => Promise<void>) => Promise<void>;
}

export function engineOf({ engine: name }: { readonly engine: string }, { engines }: Runtime): Engine {
  const engine = engines.find((one) => one.name === name);
  if (engine) return engine;
  throw new EtlError('newer-format', `The run is on the engine "${name}", which this emr-etl does not have.`, {
    hint: 'Upgrade emr-etl. Nothing was changed.',
  });
}

export function openRun(record: RunRecord, runtime: Runtime): EngineRun {
  return engineOf(record, runtime).open(record);
}

export function connect(connection: Connection, runtime: Runtime): Promise<StepRunner> {
  return engineOf(connection.record.current, runtime).connect(connection);
}
