import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Clock } from '../../../driver/common/clock';
import type { EtlEvent } from '../../../driver/common/context';
import { openEmrApi } from '../../../driver/engines/emr/api/emr-api';
import type { EmrRunnerOptions } from '../../../driver/engines/emr/emr-run';
import { createEmrRunner } from '../../../driver/engines/emr/emr-runner';
import { EMPTY_EMR_STATE, type EmrState, emrStateSchema } from '../../../driver/engines/emr/emr-state';
import type { Step, StepRunner, StepState } from '../../../driver/engines/step-runner';
import type { EmrSettings } from '../../../driver/settings/settings';
import { FolderStorage } from '../../../driver/storage/folder-storage';
import { FakeClock, type TestEmrOptions, fakeRunner, startTestEmr } from '../../support/emr';
import { EMR } from '../../support/emr-settings';

export const MINUTE = 60_000;

export function step(name: string): Step {
  const folder = `_emr-etl/work/run/${name}`;
  return { name, script: `_emr-etl/runs/run/${name}.json`, folder, log: `${folder}/stderr.log` };
}

/** It keeps its state as the run record does: as JSON, checked when it is read. */
export class TestMemory {
  saves = 0;
  hasLease = true;

  constructor(public state: EmrState = EMPTY_EMR_STATE) {}

  async save(state: EmrState) {
    await this.confirmLease();
    this.saves++;
    this.state = emrStateSchema.parse(JSON.parse(JSON.stringify(state)));
  }

  confirmLease() {
    return this.hasLease ? Promise.resolve() : Promise.reject(new Error('lease lost'));
  }
}

export function testContext(clock: Clock) {
  const events: EtlEvent[] = [];
  const interrupt = new AbortController();
  const context = { clock, signal: interrupt.signal, emit: (event: EtlEvent) => void events.push(event) };
  return { context, events, interrupt };
}

/** Points the SDK at a server, until the returned function is called. */
export function useEndpoint(endpoint: string) {
  const before = process.env.AWS_ENDPOINT_URL;
  process.env.AWS_ENDPOINT_URL = endpoint;
  return () => void (process.env.AWS_ENDPOINT_URL = before);
}

/** Rounds until every step has ended, as the run loop does. */
export async function drive(engine: StepRunner, steps: Step[]) {
  const ended: Record<string, StepState> = {};
  for (let round = 0; round < 2000; round++) {
    for (const [name, state] of await engine.sync(steps.filter(({ name }) => !ended[name])))
      if (state !== 'pending' && state !== 'running') ended[name] = state;
    if (steps.every(({ name }) => ended[name])) return ended;
    await engine.pause(new AbortController().signal);
  }
  throw new Error('The steps never ended.');
}

const cleanUps: (() => unknown)[] = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

/** The real SDK over HTTP to the test EMR, on a fake clock. Folders stand in for S3. */
export async function startWorld(options: TestEmrOptions = {}) {
  const clock = new FakeClock();
  const server = await startTestEmr({ clock, runner: fakeRunner({ durationMs: 2 * MINUTE }), ...options });
  const root = mkdtempSync(join(tmpdir(), 'emr-etl-test-'));
  cleanUps.push(
    useEndpoint(server.endpoint),
    () => server.stop(),
    () => rmSync(root, { recursive: true }),
  );
  const api = await openEmrApi({ region: 'us-west-2' });
  const { context, events, interrupt } = testContext(clock);
  const pathOf = (location: string) => join(root, location.slice('s3://'.length));
  const lakeAt = (location: string) => {
    const folder = new FolderStorage(pathOf(location));
    return new Proxy(folder, {
      get: (_, key: keyof FolderStorage) => (key === 'location' ? location : folder[key]?.bind(folder)),
    });
  };
  const lake = lakeAt('s3://bucket/lake');
  const open = (location: string) => Promise.resolve(lakeAt(location));
  const { model } = server;
  return {
    api,
    model,
    clock,
    context,
    events,
    interrupt,
    lake,
    lakeAt,
    pathOf,
    pass: async (ms: number) => {
      await clock.sleep(ms);
      await model.advance();
    },
    engine: (memory = new TestMemory(), emr: Partial<EmrSettings> = {}, more: Partial<EmrRunnerOptions> = {}) => {
      const fixed = { api, lake, open, context, spark: {}, runId: 'run-1', pollIntervalSeconds: 30 };
      return createEmrRunner({ ...fixed, store: memory, emr: { ...EMR, ...emr }, ...more });
    },
  };
}
