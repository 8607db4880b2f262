import { MINUTE, SECOND, crashOnceSent, scene } from './scene';
import { readLogs } from '../../../driver/actions/logs';
import { status } from '../../../driver/actions/status';
import { propertiesOf } from '../../support/serverless';

const FOR_EVER = { stepMs: Infinity };

describe('a job', () => {
  test(
    'builds all the models, with a timeout, one attempt, our tags and the properties as they were written',
    scene(async ({ submit, model }) => {
      const spark = { 'spark.driver.extraJavaOptions': `-Da="b c" -Dd='e'`, 'spark.executor.memory': ' 10G' };
      const settings = { spark, emr: { tags: { team: 'a', 'emr-etl:job': '7', 'emr-etl:lake': 'other' } } };
      const { state, runId } = await submit({ settings });
      expect([state, model.jobs.length]).toEqual(['published', 1]);
      const { request } = model.jobs[0]!;
      expect(request).toMatchObject({ name: `${runId} all`, executionTimeoutMinutes: 365 });
      expect(request).not.toHaveProperty('retryPolicy');
      expect(request.tags).toEqual({
        team: 'a',
        'emr-etl:job': '7',
        'emr-etl:lake': 's3://bucket/lake',
        'emr-etl:run': runId,
      });
      expect(propertiesOf(request)).toMatchObject({ ...spark, 'spark.executor.memory': '10g' });
      expect(request.jobDriver?.sparkSubmit?.sparkSubmitParameters).toMatch(/^(--conf [\w.]+=\w+ ?)+$/);
    }),
  );

  test(
    'runs on the oldest release that is taken',
    scene(async ({ submit, model }) => {
      const { state } = await submit({ settings: { emr: { releaseLabel: 'emr-7.0.0' } } });
      expect([state, model.applications[0]?.request.releaseLabel]).toEqual(['published', 'emr-7.0.0']);
    }),
  );

  test(
    'for each table shares the vCPUs with those beside it',
    scene(async ({ submit, model }) => {
      expect((await submit({ steps: 'table' })).state).toBe('published');
      expect(model.jobs.map(({ workers }) => workers.mostVcpus)).toEqual([14, 6, 10]);
      expect(model.jobs[2]?.startedAt).toBeLessThan(model.jobs[1]?.endedAt ?? 0);
    }),
  );

  test.each(['repeat', 'conflict', 'ignore'])(
    'is started once after a lost reply, also where a token that is sent again would %s',
    scene(async ({ submit, model }, tokens) => {
      Object.assign(model, { tokens, listingLagMs: 50 * SECOND });
      model.failNext('StartJobRun', 'lose-request');
      model.failNext('StartJobRun', 'lose-reply');
      expect((await submit()).state).toBe('published');
      expect([model.callsTo('StartJobRun').length, model.jobs.length]).toEqual([2, 1]);
    }),
  );

  test.each(['repeat', 'conflict'])(
    'is saved from a listing that lags for minutes by its token, if that would %s',
    scene(async ({ submit, model }, tokens) => {
      Object.assign(model, { tokens, listingLagMs: 3 * MINUTE });
      model.failNext('StartJobRun', 'lose-reply');
      expect((await submit()).state).toBe('published');
      expect(model.callsTo('StartJobRun').length).toBeGreaterThan(1);
      expect(model.jobs).toHaveLength(1);
    }),
  );

  test(
    'that is never answered for makes the driver let go',
    scene(async ({ submit, model }) => {
      model.failNext('StartJobRun', 'server-error', Infinity);
      expect(await submit()).toMatchObject({ state: 'detached', error: { code: 'aws-unreachable' } });
    }),
  );

  test(
    'that AWS refuses, or that the credentials may not start, ends the run with the reason',
    scene(async ({ submit, model }) => {
      expect((await submit({ settings: { emr: { tags: { 'emr-etl:job': '#1' } } } })).error).toMatchObject({
        code: 'steps-refused',
        message: expect.stringContaining('The tag emr-etl:job is not valid'),
      });
      model.failNext('StartJobRun', 'deny');
      expect((await submit()).error).toMatchObject({
        code: 'access-denied',
        hint: expect.stringContaining('iam:PassRole'),
      });
      expect(model.jobs).toEqual([]);
    }),
  );

  test(
    "outlasts IAM's delay in seeing new tags",
    scene(async ({ submit, model }) => {
      model.failNext('StartJobRun', 'deny', 3);
      model.failNext('GetJobRun', 'deny', 2);
      expect([(await submit()).state, model.jobs.length]).toEqual(['published', 1]);
    }),
  );

  test(
    'of a run that was cut off is cancelled before the next run starts its own',
    scene(
      async ({ submit, model, world, pass }) => {
        await submit({ luck: crashOnceSent });
        world.addInput();
        model.failNext('CancelJobRun', 'deny');
        const next = submit();
        await pass(3);
        expect(model.jobs.map(({ state }) => state)).toEqual(['CANCELLED', 'RUNNING']);
        expect((await next).state).toBe('published');
      },
      { stepMs: 10 * MINUTE },
    ),
  );
});

describe('the end of a job', () => {
  test(
    'is asked for again if AWS did not yet know the job',
    scene(
      async ({ submit, model }) => {
        const luck = (_, request) =>
          request === 'StartJobRun' ? ({ kind: 'interrupt', afterEffect: true } as const) : undefined;
        expect((await submit({ terminate: true, luck })).state).toBe('cancelled');
        expect([model.callsTo('CancelJobRun').length > 1, model.jobs[0]?.state]).toEqual([
          true,
          expect.stringMatching(/^CANCEL/),
        ]);
      },
      { ...FOR_EVER, idLagMs: 20 * SECOND },
    ),
  );

  test(
    "at AWS's timeout is a failure, though AWS calls it cancelled",
    scene(async ({ submit, model }) => {
      const { state, error } = await submit({ settings: { emr: { stepTimeoutSeconds: 600 } } });
      expect([state, model.jobs[0]?.state]).toEqual(['failed', 'CANCELLED']);
      expect(error).toMatchObject({ code: 'step-failed', message: expect.stringContaining('ran past STEP_TIMEOUT') });
    }, FOR_EVER),
  );

  test(
    "at a person's request is a cancel, even if the driver hears of it after the timeout",
    scene(async ({ submit, model, world, pass }) => {
      const settings = { emr: { stepTimeoutSeconds: 600 } };
      await submit({ settings, luck: crashOnceSent });
      await pass(9);
      model.jobs[0]?.cancel(world.timeline.now());
      await pass(60);
      expect(await submit({ settings })).toMatchObject({ state: 'cancelled', error: { code: 'cancelled' } });
    }, FOR_EVER),
  );

  test(
    'for want of vCPUs names the quota, costs nothing, and is still told after teardown',
    scene(async ({ submit, model, runtime }) => {
      await submit({ luck: crashOnceSent });
      model.jobs[0]?.end('FAILED', 0, 'Job failed as account has reached the service limit on the maximum vCPU.');
      const { error, estimatedCostUsd } = await submit();
      expect(error).toMatchObject({
        message: expect.stringContaining('reached the service limit'),
        hint: expect.stringContaining('Service Quotas'),
      });
      expect(estimatedCostUsd).toBe(0);
      await submit({ name: 'teardown' });
      expect((await readLogs(undefined, runtime()))[0]?.text).toMatch(/SPARK_DRIVER\/;.*\n.*reached the service limit/);
    }),
  );

  test(
    'by the death of its driver gives the advice for Serverless',
    scene(async ({ submit, model, world, pass }) => {
      const ended = submit();
      await pass(2);
      model.jobs[0]?.end('FAILED', world.timeline.now(), 'Job failed. ExitCode: 137. Last few exceptions:\nnone');
      expect((await ended).error).toMatchObject({
        message: expect.stringMatching(/^clean failed .*ExitCode: 137. Last few exceptions: none$/),
        hint: expect.stringMatching(/out of memory.*one of 4 takes 27g/),
      });
    }, FOR_EVER),
  );
});

describe('the cost', () => {
  // 14 vCPUs and 56 GB.
  const HOURLY = 14 * 0.052624 + 56 * 0.0057785;

  test(
    'is that of the hours that AWS billed, which may come a moment late',
    scene(
      async ({ submit, model }) => {
        model.onCall = () => void model.jobs.forEach(({ workers }) => Object.assign(workers, { vcpus: 6, gb: 24 }));
        expect(await submit()).toMatchObject({
          billed: { vcpuHours: 3, memoryGbHours: 12, storageGbHours: 0 },
          estimatedCostUsd: 0.2272,
        });
      },
      { stepMs: 30 * MINUTE, billLagMs: 5 * SECOND },
    ),
  );

  test(
    'is the most that it can be while AWS has not said, and status asks again',
    scene(
      async ({ submit, pass, runtime }) => {
        const result = await submit();
        expect(result.billed).toBeUndefined();
        expect(result.estimatedCostUsd).toBeCloseTo(HOURLY / 2, 3);
        await pass(60);
        expect((await status(runtime())).billed?.vcpuHours).toBe(7);
      },
      { stepMs: 30 * MINUTE, billLagMs: 60 * MINUTE },
    ),
  );

  test(
    'is lower on arm64',
    scene(
      async ({ submit }) => {
        const { estimatedCostUsd } = await submit({ settings: { serverless: { architecture: 'arm64' } } });
        expect(estimatedCostUsd).toBeCloseTo(14 * 0.042094 + 56 * 0.004628, 3);
      },
      { stepMs: 60 * MINUTE },
    ),
  );

  test(
    'stops a job at --max-cost, also on an application that is not ours',
    scene(async ({ submit, model }) => {
      const { id } = model.addApplication();
      const result = await submit({ maxCostUsd: 1, settings: { serverless: { applicationId: id } } });
      expect(result).toMatchObject({ state: 'cancelled', error: { code: 'max-cost' }, billed: {} });
      expect(result.estimatedCostUsd).toBeCloseTo(1, 1);
      expect(model.jobs.map(({ state }) => state)).toEqual(['CANCELLED']);
    }, FOR_EVER),
  );

  test(
    'of a job that ended with nobody watching stops growing',
    scene(
      async ({ submit, pass, runtime }) => {
        await submit({ luck: crashOnceSent });
        await pass(300);
        expect(await status(runtime())).toMatchObject({
          state: 'running',
          billed: { vcpuHours: 7 },
          application: { state: 'STOPPED', jobs: [{ state: 'SUCCESS' }] },
        });
      },
      { stepMs: 30 * MINUTE },
    ),
  );
});
