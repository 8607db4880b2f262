import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from '../../../../driver/actions/build';
import { history } from '../../../../driver/actions/history/history';
import { rollback } from '../../../../driver/actions/history/rollback';
import { createContext } from '../../../../driver/common/context';
import { NULL_FOLDER_VALUE } from '../../../../driver/common/folder-values';
import { joinLocation } from '../../../../driver/common/location';
import { membersOf } from '../../../support/columns';
import { openStep } from '../../../support/scripts';
import { localEngine } from '../../../../driver/engines/local/local-engine';
import type { Runtime } from '../../../../driver/engines/runtime';
import type { Step, StepRunner } from '../../../../driver/engines/step-runner';
import { loadSettings } from '../../../../driver/settings/load-settings';
import { storageOpener } from '../../../../driver/storage/open-storage';
import { withRuntime } from '../../../../driver/wiring';
import { duckRows, quote } from '../../../support/duckdb';
import { writeFiles } from '../../../support/files';

/** By partition, the value of `n` in each of its files. A file has one row. */
export type Parts = Record<string, number | number[]>;

const model = (source: string) => `/* ---\npartition_by: [k]\n--- */\nselect n, k from ${source}`;
export const PARTS_MODEL = model('{{ref "clean"}}');

/** A lake whose steps are a stand-in that writes real Parquet, so that it can publish many times in a second. */
export async function quickLake(cwd: string, given: object = {}) {
  writeFiles(cwd, {
    'spark-sql/sources.yml': 'events:\n  fields: { n: int, k: string }\n',
    'spark-sql/staging/clean.sql': model('{{source "events"}}'),
    'spark-sql/tables/parts.sql': PARTS_MODEL,
  });
  const flags = { cwd, env: {}, input: 'in', output: 'lake', ...given };
  const { output, aws } = await loadSettings(flags);
  const lake = await storageOpener(aws, createContext())(output);
  const messages: string[] = [];
  const parquet = new Map<number, Buffer>();
  let [parts, arrived]: [Parts, number] = [{}, 0];

  async function fileOf(n: number) {
    const path = join(cwd, `${n}.parquet`);
    if (!parquet.has(n)) await duckRows(`copy (select ${n}::int as n) to ${quote(path)}`);
    return parquet.set(n, readFileSync(path)).get(n)!;
  }

  async function writeOutput({ folder, script }: Step) {
    const { names, report } = await openStep(lake, joinLocation(lake.location, script));
    const partitions = Object.entries(parts).map(([k, values]) => ({ k, values: [values].flat() }));
    const rows = partitions.flatMap(({ values }) => values).length;
    if (names.includes('load-events')) await report('load-events', { counts: [{ read: rows, rejected: 0 }] });
    for (const name of names.filter((one) => !one.includes('-'))) {
      for (const { k, values } of partitions) {
        for (const [index, n] of values.entries())
          await lake.write(`${folder}/${name}/rows/k=${k}/part-${index}.parquet`, parquet.get(n) ?? (await fileOf(n)));
      }
      await report(name, {
        columns: membersOf(quick.schema),
        partitions: partitions.map(({ k, values }) => ({
          values: [k === NULL_FOLDER_VALUE ? null : k],
          stored: values.length,
          rows: values.length,
          digest: `${k} ${values.join()}`,
        })),
      });
    }
  }

  const quick = { schema: 'struct<n:int,k:string>', duringStep: async () => {} };
  const runner: StepRunner = {
    async sync(steps) {
      for (const step of steps) await writeOutput(step);
      await quick.duringStep();
      return new Map(steps.map(({ name }) => [name, 'completed']));
    },
    pause: async () => {},
    cancel: async () => {},
    terminate: () => Promise.resolve([]),
    readLog: () => Promise.resolve(undefined),
  };

  /** The options are both its flags and its hooks. */
  async function perform<T>(command: (runtime: Runtime) => Promise<T>, options = {}) {
    const onEvent = (event) => event.message && messages.push(event.message);
    return withRuntime(await loadSettings({ ...flags, ...options }), { onEvent }, (runtime) =>
      command({ ...runtime, engines: [{ ...localEngine(runtime), connect: () => Promise.resolve(runner) }] }),
    );
  }
  const run = (options = {}) => perform((runtime) => build({ ...options, engine: 'local' }, runtime), options);
  /** A new input file arrives, and the models come out with these rows. */
  const tryPublish = (next: Parts, options = {}) => {
    writeFiles(cwd, { [`in/events/${++arrived}.json`]: '{"n":1}\n' });
    parts = next;
    return run(options);
  };

  return Object.assign(quick, {
    cwd,
    lake,
    messages,
    perform,
    run,
    tryPublish,
    async publish(next: Parts, options = {}) {
      const { error, runId = '' } = await tryPublish(next, options);
      if (error) throw new Error(error.message, { cause: error.cause });
      return runId;
    },
    rollback: (options = {}) => perform((runtime) => rollback({ confirm: () => true, ...options }, runtime), options),
    history: async () => (await perform(history)).publishes,
    keys: async (folder = 'parts') => (await lake.list(folder)).map(({ key }) => key),
    version: async () => Number((await lake.read('parts/metadata/version-hint.text'))?.text),
    json: async (key: string) => JSON.parse((await lake.read(key))?.text ?? ''),
  });
}

export type QuickLake = Awaited<ReturnType<typeof quickLake>>;

/** What a reader's rows come to. */
export function partsOf(rows: { k: string; n: string }[]): Parts {
  const byKey = new Map<string, number[]>();
  for (const { k, n } of rows) byKey.set(k, [...(byKey.get(k) ?? []), Number(n)].sort());
  return Object.fromEntries([...byKey].map(([k, values]) => [k, values.length > 1 ? values : values[0]!]));
}
