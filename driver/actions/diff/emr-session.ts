import { posix } from 'node:path';
import { EtlError, messageOf, usageError } from '../../common/errors.ts';
import { isS3 } from '../../common/location.ts';
import { type Runtime, connect, engineOf, openRun } from '../../engines/runtime.ts';
import type { SessionOptions, SparkSession, StepOutcome, WithSession } from '../../engines/spark-session.ts';
import { findSparkError } from '../../execute/attempts/spark-error.ts';
import { readFailure } from '../../execute/attempts/step-files.ts';
import { followStep } from '../../execute/follow-step.ts';
import { newRecord } from '../../execute/new-record.ts';
import { LEASE } from '../../lake/layout.ts';
import type { BuildRequest } from '../../plan/options.ts';
import { type Lease, leasedStorage } from '../../state/lease.ts';
import type { Attempt, RecordFile } from '../../state/run-record.ts';
import type { Storage } from '../../storage/storage.ts';
import {
  CLEANING_UP,
  LONGEST_CLEAN_UP_SECONDS,
  type WithRuntime,
  isTakenOver,
  removeFiles,
  sideFolder,
  sideSettings,
  stopSideLake,
  takeSideFolder,
} from '../side-lakes.ts';

type Request = Pick<BuildRequest, 'engine' | 'maxCostUsd'>;

/** Sessions whose steps run on EMR, as those of one run in the diff's side lake. Nothing of them outlasts the work. */
export function emrSessions(request: Request, runtime: Runtime, withRuntime: WithRuntime): WithSession {
  const { settings, context } = runtime;
  const own = sideSettings('diff', settings);
  return async (_, work) => {
    if (!isS3(settings.output))
      throw usageError(
        'output-not-s3',
        `EMR cannot read the lake in the folder ${settings.output}.`,
        'Leave out --engine, or give --output s3://bucket/prefix.',
      );
    engineOf(request, runtime).validate(request.maxCostUsd);
    const folder = await runtime.open(sideFolder('diff', settings));
    const lease = await takeSideFolder('diff', runtime);
    try {
      return await withRuntime(own, { onEvent: context.emit, signal: context.signal }, async (aside) => {
        // A diff that was killed may have left a cluster.
        await stopSideLake(aside);
        await removeFiles(folder);
        const session = new EmrSession(leasedStorage(await aside.open(own.output), lease), lease, request, aside);
        return work(session).finally(() => session.end());
      });
    } finally {
      // With no signal, since an interrupt is one of the reasons to be here.
      const hooks = { onEvent: context.emit, timeoutSeconds: LONGEST_CLEAN_UP_SECONDS };
      await withRuntime(own, hooks, (aside) => cleanUp(folder, lease, aside)).finally(() => lease.release());
    }
  };
}

async function cleanUp(folder: Storage, lease: Lease, aside: Runtime): Promise<void> {
  try {
    if (await isTakenOver(folder, lease, aside)) return;
    aside.context.emit({ type: 'note', message: CLEANING_UP });
    await stopSideLake(aside);
    await removeFiles(folder);
    await folder.remove([LEASE]);
  } catch (cause) {
    const message = `The diff could not clean up, so what it started may still be billed. ${messageOf(cause)}`;
    throw new EtlError('clean-up-failed', message, { hint: '`emr-etl teardown` ends and removes it.', cause });
  }
}

class EmrSession implements SparkSession {
  readonly remote: { readonly cores: number };
  private runtimes: SessionOptions['runtimes'];
  private record: RecordFile | undefined;

  constructor(
    readonly storage: Storage,
    private readonly lease: Lease,
    private readonly request: Request,
    private readonly runtime: Runtime,
  ) {
    this.remote = { cores: engineOf(request, runtime).cores };
  }

  async run(step: string, inputBytes = 0): Promise<StepOutcome> {
    const { storage: lake, lease, runtime, runtimes } = this;
    const record = (this.record ??= await this.begin());
    const { runId, attempts } = record.current;
    const script = step.slice(lake.location.length + 1);
    const folder = posix.dirname(script);
    const attempt: Attempt = {
      name: `${runId} diff ${attempts.length + 1}`,
      loads: [],
      models: [],
      state: 'active',
      script,
      folder,
      log: `${folder}/spark.log`,
      startedAt: new Date(runtime.context.clock.now()).toISOString(),
    };
    await record.save({ attempts: [...attempts, attempt] });
    const runner = await connect({ lake, record, lease, work: { usesS3: true, inputBytes, runtimes } }, runtime);
    const state = await followStep(attempt, { lake, record, runner, runtime }, this.request.maxCostUsd);
    await record.save({ attempts: [...attempts, { ...attempt, state }] });
    if (state === 'completed') return { ok: true, log: '' };
    if (state === 'cancelled') throw new EtlError('cancelled', `Someone cancelled the step "${attempt.name}".`);
    if (state === 'lost')
      throw new EtlError('step-lost', `The step "${attempt.name}" was lost.`, { hint: 'Run the same command again.' });
    const awaited = { subject: 'A step', showsCause: (log: string) => findSparkError(log) !== undefined };
    const log = await runner.readLog(attempt, (await readFailure(lake, folder)) ? undefined : awaited);
    return { ok: false, log: log ?? '', advice: runner.advice };
  }

  require({ runtimes }: Pick<SessionOptions, 'runtimes'>): Promise<void> {
    this.runtimes = runtimes;
    return Promise.resolve();
  }

  /** The clean-up that follows stops any step. */
  end(): Promise<void> {
    const { record, runtime } = this;
    const { costUsd } = record ? openRun(record.current, runtime).usage(runtime.context.clock.now()) : {};
    if (costUsd) runtime.context.emit({ type: 'note', message: `The diff has cost about $${costUsd.toFixed(2)}.` });
    return Promise.resolve();
  }

  /** Only at the first step, so an edit that reaches nothing costs nothing. */
  private async begin(): Promise<RecordFile> {
    const { storage: lake, lease, request, runtime } = this;
    const engineState = await engineOf(request, runtime).begin(undefined, []);
    const facts = { engine: request.engine, engineState, spark: { ...runtime.settings.spark } };
    return newRecord({ lake, lease }, facts, runtime);
  }
}
