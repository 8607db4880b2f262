import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from '../../driver/actions/build';
import { createContext } from '../../driver/common/context';
import { emrEngine } from '../../driver/engines/emr/emr-engine';
import { localEngine } from '../../driver/engines/local/local-engine';
import type { Runtime } from '../../driver/engines/runtime';
import { loadSettings } from '../../driver/settings/load-settings';
import { storageOpener } from '../../driver/storage/open-storage';
import { emrRuntime, withRuntime } from '../../driver/wiring';
import { startEmrEtl } from './cli';
import { type StepJob, type TestEmrOptions, fakeRunner, startTestEmr } from './emr';
import { startFaultyProxy } from './faulty-proxy';
import { startMoto } from './moto';
import { PIPELINE, inputFile, isPublished, standInStep } from './small-pipeline';

const open = storageOpener({}, createContext());
const cleanUps: (() => unknown)[] = [];
let moto, s3;
let serial = 0;

beforeAll(async () => {
  moto = await startMoto();
  await moto.createBucket('bucket');
  s3 = await startFaultyProxy(moto.endpoint);
  process.env.AWS_ENDPOINT_URL_S3 = s3.endpoint;
});
afterEach(async () => {
  s3.onRequest = undefined;
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});
afterAll(async () => {
  s3.stop();
  await moto.stop();
});

export async function until(isDone: () => unknown, patienceMs = 120_000) {
  const deadline = Date.now() + patienceMs;
  while (!(await isDone())) {
    if (Date.now() > deadline) throw new Error(`This never came true: ${String(isDone)}`);
    await sleep(20);
  }
}

/** A working directory with the small pipeline. */
export function projectFolder() {
  const cwd = mkdtempSync(join(tmpdir(), 'emr-etl-project-'));
  cleanUps.push(() => rmSync(cwd, { recursive: true, maxRetries: 5 }));
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  };
  for (const [path, text] of Object.entries(PIPELINE)) write(`spark-sql/${path}`, text);
  const start = (args: string[], env = {}) => {
    const started = startEmrEtl(args, { cwd, env });
    cleanUps.push(() => (started.child.kill('SIGKILL'), started.ended.catch(() => undefined)));
    return started;
  };
  return { cwd, write, start };
}

/** A lake on moto and a test EMR of its own, on the real clock, reached through the real SDK. */
export async function startAccount(options: TestEmrOptions = {}) {
  const project = projectFolder();
  const [input, lake] = [await open(`s3://bucket/input-${++serial}`), await open(`s3://bucket/lake-${serial}`)];
  project.write('dl.cfg', `[DATA]\nINPUT_DATA=${input.location}\nOUTPUT_DATA=${lake.location}\n`);
  await input.write(...inputFile(1));
  const steps = { hang: /^$/, fail: /^$/, log: '' };
  const fail = async ({ log = '' }: StepJob) => {
    if (steps.log) await lake.write(log.slice(lake.location.length + 1), steps.log);
    return { exitCode: 1 };
  };
  const runner = fakeRunner({
    durationMs: ({ name }) => (steps.hang.test(name) ? Infinity : 0),
    finish: (job) => (steps.fail.test(job.name) ? fail(job) : job.script ? standInStep(lake, job) : undefined),
  });
  const server = await startTestEmr({ runner, startupMs: 0, shutdownMs: 0, s3Endpoint: moto.endpoint, ...options });
  cleanUps.push(() => server.stop());
  // It refuses what is not EMR, so the checks before a run learn nothing and let it go on.
  process.env.AWS_ENDPOINT_URL = server.endpoint;
  const emr = server.model;
  const messages: string[] = [];

  /** A command in this process. The options are both its flags and its hooks. */
  async function inProcess<T>(command: (runtime: Runtime) => Promise<T>, flags = {}) {
    const settings = await loadSettings({ cwd: project.cwd, env: {}, pollInterval: 0.02, ...flags });
    const onEvent = (event) => event.message && messages.push(event.message);
    return withRuntime(settings, { onEvent, ...flags }, (runtime) =>
      command({
        ...runtime,
        engines: [localEngine(runtime), emrEngine({ ...emrRuntime(runtime), checkAccount: () => Promise.resolve([]) })],
      }),
    );
  }
  const start = (args: string[], env = {}) => project.start([...args, '--poll-interval', '0.05'], env);
  return {
    ...project,
    input,
    lake,
    emr,
    steps,
    messages,
    inProcess,
    start,
    s3: s3 as Awaited<ReturnType<typeof startFaultyProxy>>,
    cli: (...args: string[]) => start(args).ended,
    submit: (flags = {}) => inProcess((runtime) => build({ ...flags, engine: 'emr' }, runtime), flags),
    stepNames: () => emr.steps.map(({ name }) => name.replace(/^\d+T\S+ /, '')),
    untilRunning: (name: string) => until(() => emr.steps.some((step) => step.run && step.name.endsWith(name))),
    letStepsEnd: () => {
      steps.hang = /^$/;
      for (const { run } of emr.steps) if (run) run.endsAt = Date.now();
    },
    tables: async () => {
      const keys = (await lake.list('')).map(({ key }) => key).filter(isPublished);
      return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, (await lake.read(key))?.text])));
    },
  };
}

/** Leaves a run with its first step still going. */
export async function detach({ steps, submit, untilRunning }, flags = {}) {
  steps.hang = /clean/;
  const interrupt = new AbortController();
  const result = submit({ signal: interrupt.signal, ...flags });
  await untilRunning('clean');
  interrupt.abort();
  return result;
}
