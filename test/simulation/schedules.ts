import type { Luck, Mishap, Sabotage } from './driver';
import { type Command, Play } from './play';
import { type Conditions, MINUTE, SECOND, World } from './world';

/** An engine, and a lake that it has built. */
type Start = Pick<Conditions, 'engine' | 'lake' | 'settings'>;

export interface Schedule {
  readonly name: string;
  readonly conditions: Conditions;
  readonly act: (play: Play) => Promise<unknown>;
}

export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  return {
    next,
    chance: (odds: number) => next() < odds,
    below: (limit: number) => Math.floor(next() * limit),
    pick: <T>(...items: T[]) => items[Math.floor(next() * items.length)] as T,
  };
}

/** Plays a schedule out, and returns its world with the rules that were broken. */
export async function playOut({ conditions, act }: Schedule, sabotage?: Sabotage) {
  const world = new World(conditions);
  const realRandom = Math.random;
  // The driver's jitter.
  Math.random = seeded(0).next;
  try {
    await world.timeline.run(act(new Play(world, sabotage)));
  } catch (error) {
    world.must(false, String(error));
  } finally {
    Math.random = realRandom;
  }
  return world;
}

/** One mishap, before and after each write and each call to EMR that an undisturbed `submit` makes. */
export async function atEveryRequest(start: Start, mishap: Mishap, then: 'same' | 'changed', options = {}) {
  const conditions = { ...start, listingLagMs: 45 * SECOND };
  const command: Command = { name: 'submit', ...options };
  let requests = 0;
  await playOut({
    name: '',
    conditions,
    act: async (play) => (requests = (await play.command(command)).driver.requests),
  });
  return Array.from({ length: 2 * requests }, (_, number): Schedule => {
    const [at, afterEffect] = [number >> 1, number % 2 === 1];
    const luck: Luck = (index) => (index === at ? { ...mishap, afterEffect } : undefined);
    return {
      name: `${mishap.kind} ${afterEffect ? 'after' : 'before'} request ${at}, ${then} input, ${JSON.stringify(options)}`,
      conditions,
      async act(play) {
        const first = play.command({ ...command, luck });
        await Promise.race([first, play.world.timeline.sleep(12 * MINUTE)]);
        if (then === 'changed') play.world.addInput();
        // A sleeper is replaced, and wakes to a lake that has moved on.
        if (mishap.kind === 'sleep') await play.command({ ...command, host: 'ci' });
        await first;
        await play.recover(command);
      },
    };
  });
}

/** A crash at each request of an erasure. Once the lake remembers it, the next command must leave nothing of what came before. */
export async function erasures(start: Start) {
  const conditions = { ...start, listingLagMs: 45 * SECOND };
  const command: Command = { name: 'forget', steps: 'single' };
  let requests = 0;
  await playOut({
    name: '',
    conditions,
    act: async (play) => (requests = (await play.command(command)).driver.requests),
  });
  return Array.from({ length: 2 * requests }, (_, number): Schedule => ({
    name: `an erasure that crashes at ${number}`,
    conditions,
    async act(play) {
      const { world } = play;
      const earlier = [...world.lake.keys()].filter((key) => /^_emr-etl\/(runs|logs|history)\//.test(key));
      const luck: Luck = (index) =>
        index === number >> 1 ? { kind: 'crash', afterEffect: number % 2 === 1 } : undefined;
      await play.command({ ...command, luck });
      const isPastReturn = () => world.hasJournal || world.manifest.sources.events.declaration.erased;
      if (!isPastReturn()) await play.command(command);
      await play.recover(command);
      world.must(isPastReturn() && !world.manifest.erasing, 'the erasure is finished');
      const holdsOld = [...world.lake].some(([key, { text }]) => earlier.includes(key) || text === 'version 1');
      world.must(earlier.length > 0 && !holdsOld, 'nothing from before an erasure is left');
    },
  }));
}

/** Several commands, some at once, each with bad luck of its own, while clusters and jobs die and the input changes. */
export function randomSchedule({ engine, lake, settings }: Start, seed: number): Schedule {
  const { chance, below, pick } = seeded(seed);
  const options = { steps: pick('table', 'table', 'single' as const), terminate: chance(0.3) } as const;
  const conditions = {
    engine,
    lake: chance(0.8) ? lake : undefined,
    settings: settings && { ...settings, retentionSeconds: pick(1, 600, 1e6), glueDatabase: pick('db', undefined) },
    renames: chance(0.3),
    listingLagMs: pick(0, 10, 50) * SECOND,
    idLagMs: pick(0, 0, 5) * SECOND,
    ...(engine === 'serverless' && {
      tokens: pick('repeat', 'conflict', 'ignore' as const),
      billLagMs: pick(0, 5, 60) * SECOND,
    }),
  };
  const luck = (requests: number): Luck => {
    const [at, flakiness] = [below(requests), pick(0, 0, 0.05, 0.2)];
    const ms = pick(1, 3, 10, 40) * MINUTE;
    const kind = pick('crash', 'crash', 'sleep', 'sleep', 'outage', 'interrupt', 'expire', 'lose' as const);
    return (index, request) => {
      const isCostly = /RunJobFlow|AddJobFlowSteps|CreateApplication|StartJobRun/.test(request);
      if (index === at) return { kind, ms, afterEffect: chance(0.5) };
      if (!chance(isCostly ? 2 * flakiness : flakiness)) return undefined;
      return { kind: pick('lose', 'lose', 'throttle'), afterEffect: chance(0.6) };
    };
  };
  const command = (name: Command['name']): Command => ({
    name,
    host: pick('laptop', 'laptop', 'ci'),
    ...(name === 'submit' || name === 'attach' ? { ...options, luck: luck(80) } : { luck: luck(20) }),
  });
  return {
    name: `seed ${seed}`,
    conditions,
    async act(play) {
      const { world } = play;
      const started = [play.command(command('submit'))];
      for (let events = 1 + below(4); events > 0; events--) {
        if (chance(0.4)) await started.at(-1);
        await world.timeline.sleep(pick(0, below(3 * SECOND), below(5 * MINUTE), below(5 * MINUTE)));
        await world.service.model.advance();
        if (settings && chance(0.4)) {
          const tableFormat = pick('parquet', 'iceberg' as const);
          started.push(play.command(pick(command('rollback'), { ...command('submit'), settings: { tableFormat } })));
          continue;
        }
        const event = pick('submit', 'submit', 'attach', 'cancel', 'teardown', 'input', 'death', 'failure' as const);
        if (event === 'input') world.addInput();
        if (event === 'failure') world.failingSteps++;
        else if (event === 'death') world.tell(world.service.strike(pick));
        else started.push(play.command(command(event === 'input' ? 'submit' : event)));
      }
      await Promise.all(started);
      if (chance(0.2)) await world.timeline.sleep(30 * MINUTE);
      await play.recover(command('submit'));
    },
  };
}
