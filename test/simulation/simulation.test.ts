import { isUncertain } from '../../driver/common/call-aws';
import '../../driver/engines/emr/emr-runner';
import '../../driver/engines/emr/emr-shutdown';
import { QUOTAS } from '../support/emr';
import type { Sabotage } from './driver';
import { type Schedule, atEveryRequest, playOut, randomSchedule } from './schedules';
import { MINUTE } from './world';

// The fake clock cannot wait for a real disk.
jest.mock('../../driver/pipeline/read-pipeline', () => ({
  readPipeline: () => Promise.resolve(jest.requireActual('../support/small-pipeline').PIPELINE),
}));

/** As `first-last`, or one seed. */
const [FIRST_SEED = 1, LAST_SEED = FIRST_SEED] = (process.env.EMR_ETL_TEST_SEEDS ?? '1-600').split('-').map(Number);

let oldLake;

beforeAll(async () => {
  const world = await playOut({
    name: 'the first run',
    conditions: {},
    act: (play) => play.command({ name: 'submit', terminate: true }),
  });
  if (world.wholeVersion() !== 1) throw new Error(world.story.join('\n'));
  oldLake = world.lake;
});

async function expectNoRuleBroken(schedules: Schedule[]) {
  const failures: string[] = [];
  let firstStory = '';
  for (const schedule of schedules) {
    const { broken, story } = await playOut(schedule);
    if (broken.length === 0) continue;
    failures.push(`${schedule.name}: ${[...new Set(broken)].join('; ')}`);
    firstStory ||= `\n\n${schedule.name}\n${story.join('\n')}`;
  }
  if (failures.length > 0) throw new Error(`${failures.join('\n')}${firstStory}`);
}

async function rulesBroken(schedules: Schedule[], sabotage: Sabotage) {
  const rules: string[] = [];
  for (const schedule of schedules) rules.push(...(await playOut(schedule, sabotage)).broken);
  return rules;
}

test.each([
  [{ kind: 'crash' }, 'same', {}],
  [{ kind: 'crash' }, 'changed', { terminate: true }],
  [{ kind: 'sleep', ms: 40 * MINUTE }, 'changed', {}],
  [{ kind: 'interrupt' }, 'same', { terminate: true, steps: 'single' }],
] as const)('%j at every request, then %s input, with %j', async (mishap, then, options) => {
  const schedules = await atEveryRequest(oldLake, mishap, then, options);
  expect(schedules.length).toBeGreaterThan('steps' in options ? 60 : 120);
  await expectNoRuleBroken(schedules);
});

test('random schedules; EMR_ETL_TEST_SEEDS=17 plays one again', async () => {
  const seeds = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);
  await expectNoRuleBroken(seeds.map((seed) => randomSchedule(oldLake, seed)));
});

test('a seed always tells the same story', async () => {
  const story = async () => (await playOut(randomSchedule(oldLake, 7))).story.join('\n').replace(/Z-\w{6}/g, '');
  expect(await story()).toBe(await story());
});

test('it catches a driver that sends again without looking', async () => {
  const resending = (send) => (input) =>
    send(input).catch((error: Error) => (isUncertain(error) ? send(input) : Promise.reject(error)));
  const rules = await rulesBroken(await atEveryRequest(oldLake, { kind: 'lose' }, 'same', { steps: 'single' }), {
    api: (api) => ({
      ...api,
      runJobFlow: resending(api.runJobFlow.bind(api)),
      addJobFlowSteps: resending(api.addJobFlowSteps.bind(api)),
    }),
  });
  expect(rules).toEqual(expect.arrayContaining(['at most one cluster is live', 'no step is added twice']));
});

test('it catches a driver that keeps no journal', async () => {
  const rules = await rulesBroken(await atEveryRequest(oldLake, { kind: 'crash' }, 'same', { steps: 'single' }), {
    storage: (lake) => ({
      ...lake,
      write: (key, text) => (key.endsWith('/journal.json') ? Promise.resolve() : lake.write(key, text)),
    }),
  });
  expect(rules).toEqual(
    expect.arrayContaining(['the lake is exactly old or exactly new', 'the lake ends exactly new']),
  );
});

test('a two-hour run is waited for, under a tenth of each quota', async () => {
  const { emr, broken } = await playOut({
    name: 'two hours',
    conditions: { stepMs: 60 * MINUTE },
    act: async (play) => expect((await play.command({ name: 'submit' })).result?.state).toBe('published'),
  });
  expect(broken).toEqual([]);
  const seconds = ((emr.calls.at(-1)?.at ?? 0) - (emr.calls[0]?.at ?? 0)) / 1000;
  expect(seconds).toBeGreaterThan(7200);
  for (const [action, [, perSecond]] of Object.entries(QUOTAS)) {
    const calls = emr.calls.filter((call) => action === 'all' || call.action === action);
    expect(calls.length / seconds).toBeLessThan(perSecond / 10);
  }
});

test('--max-cost counts a cluster only until it ended, however long the lid was closed', async () => {
  const { broken } = await playOut({
    name: 'a night asleep',
    conditions: {},
    async act(play) {
      const luck = (_, request) =>
        request === 'AddJobFlowSteps' && play.world.emr.steps.length === 0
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
    conditions: {},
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
