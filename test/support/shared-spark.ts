import { type BuildOptions, type PlanOptions, loadSettings } from '../../driver';
import { build } from '../../driver/actions/build';
import { forget } from '../../driver/actions/forget/forget';
import { preview } from '../../driver/actions/plan';
import { withShow, showResult } from '../../driver/actions/show/show';
import { createContext } from '../../driver/common/context';
import { joinLocation } from '../../driver/common/location';
import type { LocalRunnerOptions } from '../../driver/engines/local/local-runner';
import { withLocalSession } from '../../driver/engines/local/session/local-session';
import type { Runtime } from '../../driver/engines/runtime';
import type { SparkSession, WithSession } from '../../driver/engines/spark-session';
import type { StepRunner, StepState } from '../../driver/engines/step-runner';
import type { SettingsOptions } from '../../driver/settings/options';
import type { Storage } from '../../driver/storage/storage';
import { withRuntime } from '../../driver/wiring';

/** Commands whose steps all run in one real Spark, which lasts as long as the test file. */
export function sharedSpark(beforeStart?: () => Promise<unknown>, spark = {}) {
  let session: SparkSession;
  let end = () => {};
  let ended: Promise<unknown>;
  beforeAll(async () => {
    await beforeStart?.();
    session = await new Promise((started) => {
      ended = withLocalSession({ spark, context: createContext() }, (one) => {
        started(one);
        return new Promise<void>((done) => (end = done));
      });
    });
  });
  afterAll(() => (end(), ended));

  const runnerFor = (lake: Storage, beforeStep?: () => Promise<unknown>): StepRunner => ({
    async sync(steps) {
      const states = new Map<string, StepState>();
      for (const { name, script, log } of steps) {
        await beforeStep?.();
        const outcome = await session.run(joinLocation(lake.location, script));
        await lake.write(log, outcome.log);
        states.set(name, outcome.ok ? 'completed' : 'failed');
      }
      return states;
    },
    pause: () => Promise.resolve(),
    cancel: () => Promise.resolve(),
    terminate: () => Promise.resolve([]),
    readLog: async ({ log }) => (await lake.read(log))?.text,
  });

  /** In a folder with `input` and `spark-sql`. The options are both its settings and its flags. */
  async function command<T>(cwd: string, options: Options, work: (runtime: Runtime) => Promise<T>) {
    const messages: string[] = [];
    const onEvent = (event) => event.message && messages.push(event.message);
    const result = await withRuntime(await loadSettings({ cwd, input: 'input', ...options }), { onEvent }, (runtime) =>
      work({
        ...runtime,
        withSession: (_, use) => use(session),
        engines: runtime.engines.map((engine) => ({
          ...engine,
          chooseSteps: () => options.steps ?? 'single',
          connect: async ({ lake, work }) => {
            await session.require({ runtimes: work?.runtimes, aws: work?.usesS3 ? runtime.settings.aws : undefined });
            return runnerFor(lake, options.beforeStep);
          },
        })),
      }),
    );
    return { ...result, messages };
  }
  const request = (options: Options) => ({ ...options, engine: 'local' });
  return {
    session: () => session,
    runnerFor,
    run: (cwd: string, options: Options = {}) => command(cwd, options, (runtime) => build(request(options), runtime)),
    forget: (cwd: string, field: string, values: string[], options: Options & { confirm? } = {}) =>
      command(cwd, options, (runtime) => forget(field, values, { confirm: () => true, ...request(options) }, runtime)),
    plan: (cwd: string, options: Options = {}) =>
      command(cwd, options, (runtime) => preview(request(options), runtime)),
    show: (cwd: string, model: string, options: Options = {}) =>
      command(cwd, options, async (runtime) =>
        showResult(await withShow({ ...request(options), model }, runtime, (once) => once())),
      ),
  };
}

/**
 * Has the driver, as this test file calls it, send its local steps to one real Spark.
 * It is for cases that test neither Spark's start nor what shows while a step runs.
 */
export function shareLocalSpark() {
  const { session, runnerFor } = sharedSpark();
  const withShared: WithSession = ({ spark }, use) => (refuseProperties(spark), use(session()));
  async function createLocalRunner({ lake, spark, runtimes, aws, usesS3 }: LocalRunnerOptions) {
    refuseProperties(spark);
    await session().require({ runtimes, aws: usesS3 ? aws : undefined });
    return runnerFor(lake);
  }
  // The driver imports these two only when it needs a Spark.
  jest.doMock('../../driver/engines/local/session/local-session', () => ({ withLocalSession: withShared }));
  jest.doMock('../../driver/engines/local/local-runner', () => ({ createLocalRunner }));
}

function refuseProperties(spark: object) {
  if (Object.keys(spark).length > 0) throw new Error('A command with Spark properties needs a Spark of its own.');
}

type Options = SettingsOptions &
  BuildOptions &
  PlanOptions & { steps?: 'table' | 'single'; beforeStep?: () => Promise<unknown> };
