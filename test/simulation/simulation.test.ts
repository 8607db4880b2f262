import { isUncertain } from '../../driver/common/aws/call-aws';
import '../../driver/engines/emr/emr-runner';
import '../../driver/engines/emr/emr-shutdown';
import '../../driver/engines/serverless/serverless-runner';
import '../../driver/engines/serverless/serverless-shutdown';
import { MANIFEST, RECORDS } from '../../driver/lake/layout';
import type { Document } from '../../driver/storage/storage';
import { atEveryRequest, erasures, playOut, randomSchedule } from './schedules';
import { expectNoRuleBroken, rulesBroken, seedsOr } from './verdicts';
import { MINUTE } from './world';

// The fake clock cannot wait for a real disk.
jest.mock('../../driver/pipeline/read-pipeline', () => ({
  readPipeline: () => Promise.resolve(jest.requireActual('../support/small-pipeline').PIPELINE),
}));

/** The same lake in format 1, which has no records. */
function asEarlierRelease(lake: ReadonlyMap<string, Document>) {
  const { sources, ...manifest } = JSON.parse(lake.get(MANIFEST)?.text ?? '');
  const { root, files, tally } = sources.events;
  manifest.staging.clean.builtFrom.sources = { events: { files, tally, rejects: [] } };
  const text = JSON.stringify({ ...manifest, format: 1, sourceRoots: { events: root } });
  return new Map([...lake].filter(([key]) => !key.startsWith(RECORDS))).set(MANIFEST, { text, version: 'earlier' });
}

describe.each([
  { engine: 'emr', seeds: '1-600', leastSchedules: 120, costly: ['runJobFlow', 'addJobFlowSteps'] },
  { engine: 'serverless', seeds: '1-200', leastSchedules: 80, costly: ['startJobRun'] },
] as const)('$engine', ({ engine, seeds, leastSchedules, costly }) => {
  let start;

  beforeAll(async () => {
    const world = await playOut({
      name: 'the first run',
      conditions: { engine },
      act: (play) => play.command({ name: 'submit', terminate: true }),
    });
    if (world.wholeVersion() !== 1) throw new Error(world.story.join('\n'));
    start = { engine, lake: world.lake };
  });

  test.each([
    [{ kind: 'crash' }, 'same', {}],
    [{ kind: 'crash' }, 'changed', { terminate: true }],
    [{ kind: 'sleep', ms: 40 * MINUTE }, 'changed', {}],
    [{ kind: 'interrupt' }, 'same', { terminate: true, steps: 'single' }],
  ] as const)('%j at every request, then %s input, with %j', async (mishap, then, options) => {
    const schedules = await atEveryRequest(start, mishap, then, options);
    expect(schedules.length).toBeGreaterThan('steps' in options ? 60 : leastSchedules);
    await expectNoRuleBroken(schedules);
  });

  test('a crash at every request of the first run on a lake of an earlier release', async () => {
    await expectNoRuleBroken(
      await atEveryRequest({ ...start, lake: asEarlierRelease(start.lake) }, { kind: 'crash' }, 'same', {
        steps: 'single',
      }),
    );
  });

  test('a crash at every request of an erasure', async () => {
    await expectNoRuleBroken(await erasures(start));
  });

  test('random schedules; EMR_ETL_TEST_SEEDS=17 plays one again', async () => {
    await expectNoRuleBroken(seedsOr(seeds).map((seed) => randomSchedule(start, seed)));
  });

  test('a run whose end could not be recorded is not called cancelled', async () => {
    await expectNoRuleBroken([randomSchedule(start, { emr: 3978, serverless: 27_870 }[engine])]);
  });

  test('a seed always tells the same story', async () => {
    const story = async () => (await playOut(randomSchedule(start, 7))).story.join('\n').replace(/Z-\w{6}/g, '');
    expect(await story()).toBe(await story());
  });

  test('it catches a driver that sends again without looking', async () => {
    const resending = (send) => (input) =>
      send(input).catch((error: Error) => (isUncertain(error) ? send(input) : Promise.reject(error)));
    const rules = await rulesBroken(await atEveryRequest(start, { kind: 'lose' }, 'same', { steps: 'single' }), {
      api: (api) => ({ ...api, ...Object.fromEntries(costly.map((name) => [name, resending(api[name])])) }),
    });
    expect(rules).toEqual(
      expect.arrayContaining(['at most one cluster, or MAX_VCPUS, is in use', 'no step is added twice']),
    );
  });

  test('it catches a driver that keeps no journal', async () => {
    const rules = await rulesBroken(await atEveryRequest(start, { kind: 'crash' }, 'same', { steps: 'single' }), {
      storage: (lake) => ({
        ...lake,
        write: (key, text) => (key.endsWith('/journal.json') ? Promise.resolve() : lake.write(key, text)),
      }),
    });
    expect(rules).toEqual(
      expect.arrayContaining(['the lake is exactly old or exactly new', 'the lake ends exactly new']),
    );
  });

  test.each([
    ['leaves', 'remove', 'a table with a _SUCCESS file is plain, whole and the one in the manifest'],
    ['never writes', 'write', 'a whole plain table has a _SUCCESS file'],
  ])('it catches a driver that %s a _SUCCESS file', async (_, method, rule) => {
    const schedule = { name: '', conditions: start, act: (play) => play.command({ name: 'submit' }) };
    const rules = await rulesBroken([schedule], {
      storage: (lake) => ({
        ...lake,
        [method]: (key, text) => (String(key).endsWith('/_SUCCESS') ? Promise.resolve() : lake[method](key, text)),
      }),
    });
    expect(rules).toContain(rule);
  });

  test('a two-hour run is waited for, under a tenth of each quota', async () => {
    const { service, broken } = await playOut({
      name: 'two hours',
      conditions: { engine, stepMs: 60 * MINUTE },
      act: async (play) =>
        expect((await play.command({ name: 'submit', steps: 'table' })).result?.state).toBe('published'),
    });
    expect(broken).toEqual([]);
    const { calls: all } = service.model;
    const seconds = ((all.at(-1)?.at ?? 0) - (all[0]?.at ?? 0)) / 1000;
    expect(seconds).toBeGreaterThan(7200);
    for (const [action, [, perSecond]] of Object.entries(service.quotas)) {
      const calls = all.filter((call) => action === 'all' || call.action === action);
      expect(calls.length / seconds).toBeLessThan(perSecond / 10);
    }
  });

  test('--max-cost counts a cluster or a job only until it ended, however long the lid was closed', async () => {
    const { broken } = await playOut({
      name: 'a night asleep',
      conditions: { engine },
      async act(play) {
        const luck = (_, request) =>
          /AddJobFlowSteps|StartJobRun/.test(request) && play.world.service.steps().length === 0
            ? ({ kind: 'sleep', ms: 600 * MINUTE, afterEffect: true } as const)
            : undefined;
        const { result } = await play.command({ name: 'submit', maxCostUsd: 1, luck });
        expect(result).toMatchObject({ state: 'published' });
        expect(result?.estimatedCostUsd).toBeLessThan(0.4);
      },
    });
    expect(broken).toEqual([]);
  });

  test('at the default poll interval, the lake is free as soon as cancel returns', async () => {
    const { broken } = await playOut({
      name: 'cancel, then submit',
      conditions: { engine },
      async act(play) {
        const first = play.command({ name: 'submit' });
        await play.world.timeline.sleep(2000);
        await play.command({ name: 'cancel', host: 'ci' });
        expect((await play.command({ name: 'submit', host: 'ci' })).result?.state).toBe('published');
        expect((await first).result?.state).toBe('cancelled');
      },
    });
    expect(broken).toEqual([]);
  });
});
