// The command line in processes of its own, and the real SDK over HTTP.
import { join } from 'node:path';
import { fakeRunner } from '../../support/emr';
import { JOB_ROLE, startTestServerless } from '../../support/serverless';
import { inputFile, publishedFiles, standInStep } from '../../support/small-pipeline';
import { startAccount, until } from '../../support/stand-ins';

const TELL_OF_THE_CLIENT = `process.on('exit', () => {
  if (Object.keys(require.cache).some((path) => path.includes('client-emr-serverless'))) console.error('CLIENT LOADED');
});`;

const stops: (() => Promise<void>)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function startBothEngines(durationMs = 0) {
  const account = await startAccount();
  const server = await startTestServerless({
    runner: fakeRunner({ durationMs, finish: (job) => standInStep(account.lake, job) }),
  });
  stops.push(() => server.stop());
  account.write('tell.js', TELL_OF_THE_CLIENT);
  const env = {
    AWS_ENDPOINT_URL_EMR_SERVERLESS: server.endpoint,
    AWS_REGION: 'us-east-1',
    NODE_OPTIONS: `--require ${JSON.stringify(join(account.cwd, 'tell.js'))}`,
  };
  const start = (...args: string[]) => account.start(args, env);
  return { ...account, model: server.model, start, cli: (...args: string[]) => start(...args).ended };
}

const SERVERLESS = ['--engine', 'serverless', '--job-role', JOB_ROLE];

test('a job outlives kill -9, status shows it, and attach publishes it and says what was billed', async () => {
  const { start, cli, model, tables } = await startBothEngines(Infinity);
  expect((await cli('plan', ...SERVERLESS)).stdout).toMatch(
    /create an application .* up to 16 vCPUs.*\n.*\$1\.06 an hour/,
  );
  const { child, ended, output } = start('submit', ...SERVERLESS);
  await until(() => output.stderr.includes('clean: running') || child.exitCode !== null);
  child.kill('SIGKILL');
  await ended;
  const [job] = model.jobs;
  expect((await cli('status')).stdout).toMatch(new RegExp(`on EMR Serverless\\n[^]*^job +${job?.id}, RUNNING$`, 'm'));

  job!.run!.endsAt = Date.now();
  const { status, stdout } = await cli('attach');
  expect([status, model.jobs.length, await tables()]).toEqual([0, 1, publishedFiles(1)]);
  expect(stdout).toMatch(/\$0\.02, for the 0\.233 vCPU-hours and 0\.933 GB-hours that AWS billed\.\n$/);
});

test('a lake moves from a cluster with nothing rebuilt, only then is the client loaded, and teardown forgets neither', async () => {
  const { cli, input, emr, model, tables } = await startBothEngines();
  const first = await cli('submit', '--steps', 'single');
  const others = await Promise.all([cli('status'), cli('plan'), cli('teardown', '--job', '7')]);
  for (const { status, stderr } of [first, ...others])
    expect([status, stderr.includes('CLIENT LOADED')]).toEqual([0, false]);

  expect((await cli('submit', ...SERVERLESS, '--json')).json.state).toBe('up-to-date');
  await input.write(...inputFile(2));
  expect(await cli('submit', ...SERVERLESS)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('CLIENT LOADED'),
  });
  expect(await tables()).toEqual(publishedFiles(2));
  expect((await cli('teardown', '--json')).json.terminated).toEqual([emr.clusters[0]?.id, model.applications[0]?.id]);
  expect([emr.liveClusters, model.liveApplications]).toEqual([[], []]);
});

test('a lake that no job could use is refused before anything is written', async () => {
  const { cli, model } = await startBothEngines();
  const refusals = await Promise.all(
    ['lake', 's3://bucket/a lake'].map((output) => cli('submit', ...SERVERLESS, '--output', output, '--json')),
  );
  expect(refusals.map(({ status, json }) => [status, json.error.code])).toEqual([
    [2, 'output-not-s3'],
    [2, 'bad-location'],
  ]);
  expect(model.calls).toEqual([]);
});
