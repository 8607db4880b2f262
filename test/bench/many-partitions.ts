import { createHash, randomUUID } from 'node:crypto';
import { build } from '../../driver/actions/build';
import { spareMemoryOnLargeLakes } from '../../driver/cli/spare-memory';
import { localEngine } from '../../driver/engines/local/local-engine';
import type { Step, StepRunner } from '../../driver/engines/step-runner';
import { loadSettings } from '../../driver/settings/load-settings';
import type { Storage } from '../../driver/storage/storage';
import { withRuntime } from '../../driver/wiring';
import { memoryStorage } from '../simulation/memory-storage';
import { writeFiles } from '../support/files';
import { columnsOf, openStep } from '../support/scripts';
import { measure } from './measure';
import { type Part, say } from './race';

const PARTITIONS = 326_000;

/** The peak includes the simulated storage, which is in the driver's process. */
export const partitions: Part = async ({ scratch }) => {
  writeFiles(scratch, {
    'partitions/spark-sql/sources.yml': 'songs:\n  fields: { title: string, year: int, artist_id: string }\n',
    'partitions/spark-sql/tables/by_artist.sql':
      '/* ---\npartition_by: [year, artist_id]\n--- */\nselect title, year, artist_id from {{source "songs"}}',
  });
  const args = [
    '-r',
    require.resolve('../support/typescript'),
    '-e',
    'require(process.argv[1]).publishTwice()',
    __filename,
  ];
  const { ownMb, seconds } = await measure(process.execPath, args, `${scratch}/partitions`);
  say(`\n${PARTITIONS} partitions, and then one more: the driver ${ownMb.toFixed(0)} MB, ${seconds.toFixed(1)} s`);
};

export async function publishTwice() {
  spareMemoryOnLargeLakes();
  const [input, lake] = [memoryStorage('s3://raw', new Map()), memoryStorage('s3://lake', new Map())];
  const settings = await loadSettings({ env: {}, input: 's3://raw', output: lake.location });
  for (const [written, total] of [
    [PARTITIONS, PARTITIONS],
    [1, PARTITIONS + 1],
  ] as const) {
    await input.write(`songs/${total}.json`, '{"title":"A"}\n');
    const runner: StepRunner = {
      async sync(steps) {
        for (const step of steps) await writeOutput(lake, step, written, total);
        return new Map(steps.map(({ name }) => [name, 'completed']));
      },
      pause: async () => {},
      cancel: async () => {},
      terminate: () => Promise.resolve([]),
      readLog: () => Promise.resolve(undefined),
    };
    const { tables, error } = await withRuntime(settings, {}, (runtime) =>
      build(
        { engine: 'local' },
        {
          ...runtime,
          open: (location) => Promise.resolve(location === lake.location ? lake : input),
          engines: [{ ...localEngine(runtime), connect: () => Promise.resolve(runner) }],
        },
      ),
    );
    if (tables.by_artist?.files !== total) throw new Error(`Not every partition was published: ${error?.message}`);
  }
}

/** What Spark would leave: a fact about each partition, and files for the last few, with names as long as its own. */
async function writeOutput(lake: Storage, step: Step, written: number, total: number) {
  const folder = `${step.folder}/by_artist`;
  const name = `part-00000-${randomUUID()}.c000.snappy.parquet`;
  const partitions: object[] = [];
  for (let n = 0; n < total; n++) {
    const values = [String(1950 + (n % 60)), `AR${String(n).padStart(16, '0')}`];
    const digest = createHash('sha256').update(String(n)).digest('hex').slice(0, 24);
    partitions.push({ values, stored: 1, rows: 1, digest });
    if (n >= total - written) await lake.write(`${folder}/rows/year=${values[0]}/artist_id=${values[1]}/${name}`, 'x');
  }
  const { report } = await openStep(lake, `${lake.location}/${step.script}`);
  await report('load-songs', { counts: [{ read: total, rejected: 0 }] });
  await report('by_artist', { columns: columnsOf('title string, year int, artist_id string'), partitions });
}
