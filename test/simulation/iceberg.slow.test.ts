import '../../driver/engines/emr/emr-runner';
import '../../driver/engines/emr/emr-shutdown';
import '../../driver/lake/formats/iceberg/commit';
import type { Luck, Mishap } from './driver';
import type { Command, Play } from './play';
import { type Schedule, erasures, playOut, randomSchedule } from './schedules';
import { expectNoRuleBroken, rulesBroken, seedsOr } from './verdicts';
import { MINUTE } from './world';

// The fake clock cannot wait for a real disk, and these files have no footers.
jest.mock('../../driver/pipeline/read-pipeline', () => ({
  readPipeline: () => Promise.resolve(jest.requireActual('../support/small-pipeline').PIPELINE),
}));
jest.mock('../../driver/lake/formats/iceberg/row-counts', () => ({
  withRowCounts: (_, table) => Promise.resolve(table),
}));

const submit = (settings = {}): Command => ({ name: 'submit', steps: 'single', settings });
const ICEBERG = { tableFormat: 'iceberg' } as const;
const starts = {};
const randomOnIceberg = (seed: number) => randomSchedule({ ...starts['iceberg'], settings: ICEBERG }, seed);

beforeAll(async () => {
  for (const tableFormat of ['parquet', 'iceberg'] as const) {
    const { lake } = await playOut({
      name: 'the first run',
      conditions: { engine: 'emr', settings: { tableFormat } },
      act: (play) => play.command({ ...submit(), terminate: true }),
    });
    starts[tableFormat] = { engine: 'emr', lake, settings: { glueDatabase: 'db' } };
  }
});

/** After version 2 is published, and version 3 has arrived. */
async function twoPublishes(play: Play) {
  await play.command(submit(ICEBERG));
  await play.world.timeline.sleep(MINUTE);
  play.world.addInput();
}

const SCENES = {
  'a publish': { from: 'iceberg', command: submit(ICEBERG) },
  'an expiry': { from: 'iceberg', prepare: twoPublishes, command: submit({ retentionSeconds: 1 }) },
  'a rollback': { from: 'iceberg', prepare: twoPublishes, command: { name: 'rollback' } },
  'a conversion': { from: 'parquet', command: submit(ICEBERG) },
  'a conversion back': { from: 'iceberg', prepare: twoPublishes, command: submit({ tableFormat: 'parquet' }) },
};

/** One mishap, before and after each write of the scene's command. */
async function atEveryWrite(name: string, mishap: Mishap, renames = false) {
  const { from, prepare, command } = SCENES[name];
  const conditions = { ...starts[from], renames };
  let requests = 0;
  const undisturbed = await playOut({
    name,
    conditions,
    async act(play) {
      await prepare?.(play);
      const { driver, result } = await play.command(command);
      play.world.must(!result?.error, `it works undisturbed: ${result?.error?.message}`);
      requests = driver.requests;
    },
  });
  expect(undisturbed.broken).toEqual([]);
  const schedules = Array.from({ length: 2 * requests }, (_, number): Schedule => {
    const [at, afterEffect] = [number >> 1, number % 2 === 1];
    const luck: Luck = (index) => (index === at ? { ...mishap, afterEffect } : undefined);
    return {
      name: `${name}: ${mishap.kind} ${afterEffect ? 'after' : 'before'} request ${at}`,
      conditions,
      async act(play) {
        const { world } = play;
        await prepare?.(play);
        await play.command({ ...command, luck });
        if (command.name === 'rollback') {
          if (world.hasJournal || world.wholeVersion() !== 1) await play.command(command);
          world.must(world.wholeVersion() === 1 && !world.hasJournal, 'the same command finishes the rollback');
        }
        await play.recover(command);
        const isIceberg = (command.settings?.tableFormat ?? from) === 'iceberg';
        world.must(Boolean(world.manifest.iceberg) === isIceberg, 'the lake ends in the format that was asked for');
        world.must(world.glue.entries.size === (isIceberg ? 2 : 0), 'Glue ends with the Iceberg tables');
      },
    };
  });
  return { schedules, undisturbed };
}

test.each([
  ['a publish', ['build', 'build']],
  ['an expiry', ['build', 'build']],
  ['a rollback', ['build', 'build', 'rollback']],
  ['a conversion', ['convert', 'build']],
  ['a conversion back', undefined],
])('a crash before and after each write of %s', async (name, kept) => {
  const { schedules, undisturbed } = await atEveryWrite(name, { kind: 'crash' }, name === 'an expiry');
  expect(undisturbed.manifest.iceberg?.publishes.map(({ action }) => action)).toEqual(kept);
  expect(schedules.length).toBeGreaterThan(20);
  await expectNoRuleBroken(schedules);
});

test('a lost request or reply at each write of a rollback', async () => {
  await expectNoRuleBroken((await atEveryWrite('a rollback', { kind: 'lose' })).schedules);
});

test('a driver that sleeps in the middle of a switch leaves Glue alone when it wakes', async () => {
  const luck: Luck = (_, request) =>
    request === 'CreateTableCommand' ? { kind: 'sleep', ms: 40 * MINUTE, afterEffect: true } : undefined;
  const { broken, glue } = await playOut({
    name: 'asleep',
    conditions: starts['iceberg'],
    async act(play) {
      const sleeper = play.command({ ...submit(), luck });
      await play.world.timeline.sleep(10 * MINUTE);
      await play.command({ ...submit({ tableFormat: 'parquet' }), host: 'ci' });
      expect((await sleeper).result?.error?.code).toBe('lease-lost');
    },
  });
  expect([broken, glue.entries.size]).toEqual([[], 0]);
});

test('random schedules, with rollbacks and conversions; EMR_ETL_TEST_SEEDS=17 plays one again', async () => {
  await expectNoRuleBroken(seedsOr('1-150').map(randomOnIceberg));
});

test('what a publish left in the work area goes, even after a rollback or a conversion that was cut off', async () => {
  await expectNoRuleBroken([86_006, 88_217].map(randomOnIceberg));
});

test.each([
  ['switches before it has written a manifest', 'write', (key) => key.endsWith('-m0.avro'), 'a reader can reach'],
  ['deletes nothing that has expired', 'remove', (keys) => keys.some((key) => key.endsWith('.avro')), 'is kept'],
])('it catches a driver that %s', async (_, action, isSkipped, rule) => {
  const { schedules } = await atEveryWrite('an expiry', { kind: 'lose' });
  const storage = (lake) => ({
    ...lake,
    [action]: (...args) => (isSkipped(args[0]) ? Promise.resolve() : lake[action](...args)),
  });
  expect(await rulesBroken(schedules.slice(0, 1), { storage })).toContainEqual(expect.stringContaining(rule));
});

test('a crash at every request of an erasure', async () => {
  await expectNoRuleBroken(await erasures({ ...starts['iceberg'], settings: { ...ICEBERG, glueDatabase: 'db' } }));
});
