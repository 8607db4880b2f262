import type { Engine, EngineRun } from '../engine.ts';
import { refuseEngineProperties } from '../fixed-properties.ts';
import type { BaseRuntime } from '../runtime.ts';

/** Runs each step in a Spark on this machine. It costs nothing, and has nothing to remember. */
export function localEngine({ settings: { aws, spark }, context, host: { cores } }: BaseRuntime): Engine {
  const run: EngineRun = {
    description: 'local Spark',
    cores,
    canTerminate: false,
    validate: () => undefined,
    usage: () => ({}),
    inspect: () => Promise.resolve({}),
    leftRunning: () => Promise.resolve(undefined),
  };
  return {
    name: 'local',
    remote: false,
    readsHdfs: false,
    cores,
    chooseSteps: () => 'single',
    validate: () => refuseEngineProperties(spark),
    preview: () => Promise.resolve(undefined),
    begin: () => Promise.resolve(undefined),
    open: () => run,
    connect: async ({ lake, record, work = { usesS3: false, inputBytes: 0 } }) =>
      (await import('./local-runner.ts')).createLocalRunner({
        ...work,
        lake,
        spark: record.current.spark,
        aws,
        context,
      }),
  };
}
