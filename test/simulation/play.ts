import { teardown } from '../../driver/actions/teardown';
import { errorReport } from '../../driver/common/errors';
import { attach } from '../../driver/actions/attach';
import { build } from '../../driver/actions/build';
import { rollback } from '../../driver/actions/history/rollback';
import { cancel } from '../../driver/actions/cancel';
import type { SubmitOptions } from '../../driver/plan/options';
import type { RunResult } from '../../driver/execute/result-types';
import type { Runtime } from '../../driver/engines/runtime';
import { Driver, type Luck, type Sabotage, type SettingChanges } from './driver';
import { MINUTE, type World } from './world';

export interface Command extends SubmitOptions {
  readonly name: 'submit' | 'attach' | 'cancel' | 'teardown' | 'rollback' | 'forget';
  readonly host?: string;
  readonly luck?: Luck;
  readonly settings?: SettingChanges;
}

/** Runs commands in a world, and holds each one to what it reports. */
export class Play {
  private pids = 0;

  constructor(
    readonly world: World,
    private readonly sabotage?: Sabotage,
  ) {}

  /** Resolves when the command ends or crashes. */
  async command(command: Command) {
    const { world } = this;
    const { name, host = 'laptop', luck, settings, ...options } = command;
    const pid = ++this.pids;
    const driver = new Driver(world, host, pid, luck, this.sabotage, settings);
    const before = { version: world.version, billed: world.service.billed(), at: world.timeline.now() };
    world.tell(`${pid}: ${name} on ${host} ${JSON.stringify(options)}`);
    const outcome = perform(command, world.conditions.engine, driver.runtime).catch((error: unknown) => ({
      error: errorReport(error),
    }));
    const result: Partial<RunResult> | undefined = await Promise.race([outcome, driver.crashed]);
    world.livePids.delete(pid);
    world.tell(`${pid}: ${result ? `${result.state ?? 'ended'} ${result.error?.message ?? ''}` : 'crashed'}`);
    world.checkLake();
    if (!result) return { driver };

    const { state, runId = '', error } = result;
    const isWatcher = name === 'submit' || name === 'attach';
    await world.service.model.advance();
    world.must(
      error?.code !== 'unexpected' && error?.code !== 'damaged-lake',
      `no error is unexplained: ${error?.message}`,
    );
    if (state === 'published' || state === 'up-to-date') {
      const version = world.published.get(runId) ?? 0;
      world.must(version >= (name === 'submit' ? before.version : 1), 'a reported success is a real one');
    }
    if (state === 'cancelled') world.cancelled.add(runId);
    if (options.terminate && state && state !== 'detached' && !driver.wasCutOff) {
      const left = world.service.billed().filter(({ createdAt }) => createdAt < driver.lastWriteAt);
      world.must(left.length === 0, '--terminate leaves nothing billed');
    }
    if (isWatcher && state && !error && !driver.wasCutOff) {
      const left = world.service
        .billed()
        .filter(({ createdAt }) => createdAt < Math.min(before.at, driver.lastWriteAt));
      world.must(left.length === 0 || result.runningCluster, 'what is left running is reported');
    }
    if (name === 'teardown' && !error && !driver.wasCutOff)
      world.must(!world.service.billed().some((one) => before.billed.includes(one)), 'teardown leaves nothing billed');
    return { driver, result };
  }

  /** With no more bad luck, the same command must get there. */
  async recover(command: Command) {
    const { world } = this;
    world.failingSteps = 0;
    const submit = async () => (await this.command({ ...command, name: 'submit', luck: undefined })).result;
    let result = await submit();
    if (result?.error?.code === 'lake-busy') {
      await world.timeline.sleep(2 * MINUTE);
      result = await submit();
    }
    // It may first have to report what became of the run while nobody was watching.
    if (['cancelled', 'step-failed', 'clusters-lost'].includes(result?.error?.code ?? '')) result = await submit();
    world.must(result?.state === 'published' || result?.state === 'up-to-date', 'the same command finishes the work');
    world.must(world.wholeVersion() === world.version && !world.hasJournal, 'the lake ends exactly new');
    world.must(
      ![...world.lake.keys()].some((key) => key.startsWith('_emr-etl/work/')),
      'unpublished output is cleaned up',
    );
    world.must(world.readers.strays(world.manifest).length === 0, 'every file belongs to a publish that is kept');
    world.checkHistory();
  }
}

async function perform(command: Command, engine: string, runtime: Runtime): Promise<Partial<RunResult>> {
  switch (command.name) {
    case 'submit':
      return build({ ...command, engine }, runtime);
    // As `forget` goes on once it has counted, which takes real Parquet.
    case 'forget':
      return build(
        { ...command, engine, erasure: { source: 'events', values: { name: 'id', salt: 's', hashes: ['0'] } } },
        runtime,
      );
    case 'attach':
      return attach(command, runtime);
    case 'cancel':
      return cancel(runtime);
    case 'teardown':
      return teardown({}, runtime);
    case 'rollback': {
      const { runId } = await rollback({ confirm: () => true }, runtime);
      return { runId };
    }
  }
}
