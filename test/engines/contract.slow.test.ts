// What every engine promises to the rest of the driver, held on real Spark.
import type { Engine } from '../../driver/engines/engine';
import type { Runtime } from '../../driver/engines/runtime';
import type { Step, StepRunner } from '../../driver/engines/step-runner';
import { FORMAT } from '../../driver/lake/document';
import { loadSettings } from '../../driver/settings/load-settings';
import { Lease } from '../../driver/state/lease';
import { RecordFile } from '../../driver/state/run-record';
import type { Storage } from '../../driver/storage/storage';
import { withRuntime } from '../../driver/wiring';
import { temporaryFolders } from '../support/files';
import { reported, writeScript } from '../support/scripts';
import { startSparkOnServerless } from '../support/serverless/spark-on-serverless';
import { startSparkOnEmr } from '../support/spark-on-emr';
import { drive, step } from './emr/harness';

const folder = temporaryFolders();
const RUN_ID = '20260101T000000Z-abcdef';

/** By engine: a lake that it can build, and whatever stands in for its service. */
const WORLDS = {
  local: () => Promise.resolve({ output: folder(), stop: async () => {} }),
  async emr() {
    const aws = await startSparkOnEmr();
    Object.assign(process.env, aws.env);
    return { output: 's3://lake/contract', stop: () => aws.stop() };
  },
  async serverless() {
    const aws = await startSparkOnServerless();
    Object.assign(process.env, aws.env);
    return { output: 's3://lake/contract', engine: 'serverless', stop: () => aws.stop() };
  },
};

async function runtimeFor(output: string, engine?: string) {
  const settings = await loadSettings({ cwd: folder(), output, engine, pollInterval: 0.25 });
  return withRuntime(settings, {}, (runtime) => Promise.resolve(runtime));
}

test('every engine is held to the contract', async () => {
  expect((await runtimeFor(folder())).engines.map(({ name }) => name)).toEqual(Object.keys(WORLDS));
});

describe.each(Object.entries(WORLDS))('%s', (name, startWorld) => {
  let world, runtime: Runtime, engine: Engine, lake: Storage, lease: Lease, runner: StepRunner;
  const stored = async () => (await RecordFile.latest(lake)) as RecordFile;
  const stateOf = async (one: Step, by = runner) => (await by.sync([one])).get(one.name);

  const stepWith = (label: string, sql: string) => writeScript(lake, step(label), sql);

  beforeAll(async () => {
    world = await startWorld();
    runtime = await runtimeFor(world.output, world.engine);
    engine = runtime.engines.find((one) => one.name === name) as Engine;
    lake = await runtime.open(world.output);
    lease = await Lease.acquire(lake, runtime.host, runtime.context.clock);
    engine.validate(undefined);
    const record = new RecordFile(lake, {
      format: FORMAT,
      runId: RUN_ID,
      state: 'running',
      engine: name,
      fingerprint: '',
      driver: lease.token,
      startedAt: new Date().toISOString(),
      models: [],
      attempts: [],
      built: {},
      repairs: {},
      spark: {},
      engineState: await engine.begin(undefined),
    });
    await record.save();
    runner = await engine.connect({ lake, record, lease, work: { usesS3: false, inputBytes: 0 } });
  });

  afterAll(async () => {
    await lease.release();
    await world.stop();
  });

  test('its state survives the record, and nothing is billed before a step', async () => {
    await engine.preview();
    const run = engine.open((await stored()).current);
    expect(run.cores).toBe(engine.cores);
    expect(run.settingsWarning).toBeUndefined();
    expect(run.usage(Date.now())).toEqual({});
    expect(await run.inspect()).toEqual({});
  });

  test('a step runs once however often it is asked after, and a remote one is found by the next driver', async () => {
    const rows = `${step('writes').folder}/rows`;
    const writes = await stepWith(
      'writes',
      `insert overwrite directory '${lake.location}/${rows}' using text select 'a';`,
    );
    expect(await drive(runner, [writes])).toEqual({ writes: 'completed' });
    const written = await lake.list(rows);
    expect(written.map(({ size }) => size)).toContain(2);
    expect(await stateOf(writes)).toBe('completed');
    if (engine.remote)
      expect(await stateOf(writes, await engine.connect({ lake, record: await stored() }))).toBe('completed');
    expect(await lake.list(rows)).toEqual(written);
  });

  test("a step that fails says so, and any later driver can read Spark's reason", async () => {
    const fails = await stepWith('fails', 'select nope;');
    expect(await drive(runner, [fails])).toEqual({ fails: 'failed' });
    const later = await engine.connect({ lake, record: await stored() });
    expect(await later.readLog(fails)).toMatch(/UNRESOLVED_COLUMN.*`nope`/);
    expect(await reported(lake, fails, 'step-failure')).toMatchObject({
      script: 'main',
      message: expect.stringContaining('`nope`'),
    });
  });

  test('a step that hangs is cancelled', async () => {
    const hangs = await stepWith('hangs', "-- @rows never\nselect reflect('java.lang.Thread', 'sleep', 86400000L);");
    while ((await stateOf(hangs)) === 'pending') await runner.pause(runtime.context.signal);
    await runner.cancel([hangs]);
    expect(await drive(runner, [hangs])).toEqual({ hangs: 'cancelled' });
  });

  test('it tells of all that is billed, and terminating ends just that, once', async () => {
    const before = engine.open((await stored()).current);
    const billed = await before.leftRunning(true);
    // Only a cluster is billed between steps.
    expect(billed?.id).toBe(before.usage(Date.now()).clusterId);
    expect((before.usage(Date.now()).costUsd ?? 0) > 0).toBe(before.canTerminate);
    expect(await runner.terminate()).toEqual(billed ? [billed.id] : []);
    expect(await runner.terminate()).toEqual([]);
    expect((await engine.open((await stored()).current).inspect()).runningCluster).toBeUndefined();
  });
});
