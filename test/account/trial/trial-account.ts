import { Glue } from '@aws-sdk/client-glue';
import { trial } from '../../../driver';
import { storageOpener } from '../../../driver/storage/open-storage';
import { startRecorder } from '../../support/aws-recorder';
import { startEmrEtl } from '../../support/cli';
import { deniedCalls } from '../../support/denied-calls';
import { type TestEmrOptions, fakeRunner, startTestEmr } from '../../support/emr';
import { startTestServerless } from '../../support/serverless';
import { BUCKET, region, useEmptyAccount } from '../empty-account';
import { type Flaws, standInSpark } from './stand-in-spark';

export const LAKE = `s3://${BUCKET}/lake`;

/** Gives a function that sets up an account, with both engines' test servers. A stand-in runs their steps unless Spark is asked for. */
export function useTrialAccount() {
  const account = useEmptyAccount();
  const cleanUps: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
    delete process.env.AWS_ENDPOINT_URL_EMR;
    delete process.env.AWS_ENDPOINT_URL_EMR_SERVERLESS;
  });

  return async (choices = {}, { changeMs = 0, ...options }: TestEmrOptions & { changeMs?: number } = {}) => {
    let { plan } = await account.setup({ input: 's3://raw/', ...choices });
    // These go past the recorder, which so sees only the product's requests.
    const open = storageOpener({}, account.context);
    const [lake, scratch, raw] = await Promise.all([open(LAKE), open(`${LAKE}/_emr-etl/work/trial`), open('s3://raw')]);
    await Promise.all([lake, scratch, raw].map((one) => one.list('')));
    const glue = new Glue({ region, endpoint: account.endpoint });
    const recorder = await startRecorder(account.endpoint);
    const steps: Flaws & { hang?: RegExp; failWith?: string } = {};
    const runner = fakeRunner({
      durationMs: ({ name }) => (steps.hang?.test(name) ? Infinity : 0),
      async finish(job) {
        if (!steps.failWith) return standInSpark(scratch, job, steps);
        await scratch.write(job.log?.slice(scratch.location.length + 1) ?? '', steps.failWith);
        return { exitCode: 1 };
      },
    });
    const emr = await startTestEmr({ runner, startupMs: 0, shutdownMs: 50, s3Endpoint: recorder.endpoint, ...options });
    const serverless = await startTestServerless({
      runner: options.runner ?? runner,
      changeMs,
      s3Endpoint: recorder.endpoint,
    });
    cleanUps.push(
      recorder.stop,
      () => emr.stop(),
      () => serverless.stop(),
    );
    Object.assign(process.env, {
      AWS_ENDPOINT_URL: recorder.endpoint,
      AWS_ENDPOINT_URL_EMR: emr.endpoint,
      AWS_ENDPOINT_URL_EMR_SERVERLESS: serverless.endpoint,
    });

    return {
      lake,
      scratch,
      glue,
      steps,
      emr: emr.model,
      serverless: serverless.model,
      needs: recorder.needs,
      raw,
      cwd: account.cwd,
      settings: account.settings,
      /** Its requests are an administrator's, and so go past the recorder. */
      setup: async (more) => {
        process.env.AWS_ENDPOINT_URL = account.endpoint;
        ({ plan } = await account.setup(more));
        process.env.AWS_ENDPOINT_URL = recorder.endpoint;
      },
      createFarBucket: async () => {
        await account.createBucket('far');
        for (const Key of ['log_data/a.json', 'song_data/a.json'])
          await account.s3().putObject({ Bucket: 'far', Key, Body: '{}' });
        return 's3://far';
      },
      trial: async (given = {}, flags = {}) =>
        trial(await account.settings(flags), { confirm: () => true, reportFolder: account.cwd, ...given }),
      start: (...args: string[]) => {
        const started = startEmrEtl([...args, '--poll-interval', '0.1'], { cwd: account.cwd });
        cleanUps.push(() => (started.child.kill('SIGKILL'), started.ended.catch(() => undefined)));
        return started;
      },
      keys: async () => (await lake.list('')).map(({ key }) => key),
      /** With the markers of folders, which `keys` leaves out. */
      objects: async () => (await account.s3().listObjectsV2({ Bucket: BUCKET })).Contents?.map(({ Key }) => Key),
      glueTables: async () => (await glue.getTables({ DatabaseName: 'sparkify' })).TableList?.map(({ Name }) => Name),
      /** The calls so far that the stack's policies do not allow. */
      denied: () => deniedCalls(plan.parameters, recorder.needs, emr.model, serverless.model),
    };
  };
}

export const messageOf = (result, name: string) => result.checks.find((check) => check.name === name).message;

/** By name, the status of each of the trial's own checks. */
export function statuses({ checks }: { checks: readonly { name: string; status: string }[] }) {
  const own = checks.slice(checks.findIndex(({ name }) => name === 'start'));
  return Object.fromEntries(own.map(({ name, status }) => [name, status]));
}

export const ALL_OK = Object.fromEntries(
  ['start', 'roles', 'wrapper', 'catalog', 'file lists', 'committer', 'rows', 'proof', 'Glue', 'clean-up'].map((it) => [
    it,
    'ok',
  ]),
);
