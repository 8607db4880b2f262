import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI } from '../support/cli';
import { duckRows, parquetIn } from '../support/duckdb';
import { jsonLines, writeFiles } from '../support/files';
import { stayOnLoopback } from '../support/loopback';
import { REAL_DATA } from '../support/real-data';
import { startSparkOnEmr } from '../support/spark-on-emr';
import { play, song } from '../support/sparkify';
import { type Contenders, checkRows, contenders } from './contenders';
import { inputs } from './inputs';
import { type Measured, measure, summarise } from './measure';
import { measureQuerySpeed } from './query-speed';

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    against: { type: 'string', default: 'baseline,fairBaseline,duckdb' },
  },
});
const ROUNDS = Number(flags.rounds);
const RIVALS = (['baseline', 'fairBaseline', 'duckdb'] as const).filter((name) =>
  flags.against.split(',').includes(name),
);

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'emr-etl-bench-')));
const input = inputs(scratch);
const lake = join(scratch, 'lake');
const say = (line: string) => process.stdout.write(`${line}\n`);
const ratio = (a: { seconds: number }, b: { seconds: number }) => (a.seconds / b.seconds).toPrecision(3);

async function repeat(times: number, round: (index: number) => Promise<Measured>) {
  const rounds: Measured[] = [];
  for (let index = 0; index < times; index++) rounds.push(await round(index));
  return summarise(rounds);
}

/** They take turns, so that a slow spell of the machine falls on all. Leaves our lake in `lake`. */
async function race(name: string, folder: string, all: Contenders) {
  const rounds: Record<string, Measured[]> = {};
  for (let round = 0; round < ROUNDS; round++) {
    (rounds.ours ??= []).push(await all.ours(folder, lake));
    for (const rival of RIVALS) (rounds[rival] ??= []).push(await all[rival](folder, join(scratch, 'other')));
  }
  await checkRows(lake, folder);
  const ours = summarise(rounds.ours ?? []);
  say(`\n${name}`);
  for (const [who, measured] of Object.entries(rounds)) {
    const { seconds, ownMb, javaMb } = summarise(measured);
    const each = measured.map((one) => one.seconds.toFixed(1)).join(' ');
    say(
      `  ${who.padEnd(13)}${seconds.toFixed(1).padStart(7)} s  ${ratio({ seconds }, ours).padStart(6)} × ours  Java ${javaMb} MB, other ${ownMb} MB  (${each})`,
    );
  }
  return ours;
}

const PARTS: Record<string, (all: Contenders) => Promise<unknown>> = {
  sample: async (all) => race('sample', await input.sample(), all),

  async logs(all) {
    const folder = await input.logs100();
    const whole = await race('logs × 100', folder, all);
    const [latest] = await duckRows(
      `select epoch_ms(max(start_time)), count(*) // count(distinct start_time::date) from ${parquetIn(lake, 'songplays')}`,
    );
    const [lastPlay = 0, playsADay = 0] = latest as number[];
    const newDay = await repeat(ROUNDS, (day) => {
      const time = (n: number) => new Date(lastPlay + day * 86_400_000 + (n + 1) * 1000).toISOString();
      const plays = Array.from({ length: playsADay }, (_, n) =>
        play(time(n), { userId: String(n % 500), itemInSession: n }),
      );
      writeFiles(folder, { [`log_data/new/${day}.json`]: jsonLines(plays) });
      return all.update(folder, lake);
    });
    await checkRows(lake, folder);
    say(`  one new day: ${newDay.seconds.toFixed(1)} s, ${ratio(newDay, whole)} of the full build`);
    const tenth = await input.logs10();
    say(`  ten times the logs: ${ratio(whole, await repeat(ROUNDS, () => all.ours(tenth, lake)))} × the time`);
  },

  async full(all) {
    const folder = await input.full();
    const whole = await race('full', folder, all);
    const same = await repeat(Math.max(ROUNDS, 5), async () => {
      const measured = await all.update(folder, lake);
      if (JSON.parse(measured.stdout).state !== 'up-to-date') throw new Error('An unchanged lake was built again.');
      return measured;
    });
    say(
      `  nothing changed: ${same.seconds.toFixed(2)} s, 1/${ratio(whole, same)} of the full build, Java ${same.javaMb} MB`,
    );
    const query = measureQuerySpeed(lake, ROUNDS);
    say(`  query top_songs: ${query.querySeconds.toFixed(2)} s, ${query.ratio.toPrecision(3)} × DuckDB alone`);
  },

  async songs(all) {
    const few = await all.ours(await input.songs1500(), lake);
    say(`\nten times the songs: ${ratio(await all.ours(await input.songs15000(), lake), few)} × the time`);
  },

  async files(all) {
    const folder = await input.files400000();
    const [first, again] = [await all.ours(folder, lake), await all.update(folder, lake)];
    if (JSON.parse(first.stdout).tables.songs.rows !== 400_000) throw new Error('Songs are missing.');
    writeFiles(folder, { 'song_data/new.json': JSON.stringify(song({ song_id: 'new' })) });
    const more = await all.update(folder, lake);
    say(
      `\n400,000 files: ${first.seconds.toFixed(1)} s, the driver ${first.ownMb.toFixed(0)} MB; unchanged, ${again.seconds.toFixed(1)} s and ${again.ownMb.toFixed(0)} MB; one more song, ${more.seconds.toFixed(1)} s and ${more.ownMb.toFixed(0)} MB`,
    );
  },

  async requests() {
    const aws = await startSparkOnEmr();
    try {
      const folder = await input.sample();
      await aws.upload(folder);
      const args = [CLI, 'submit', '--input', 's3://raw', '--output', 's3://lake', '--poll-interval', '2', '--json'];
      const { tables } = JSON.parse((await measure(process.execPath, args, scratch, aws.env)).stdout);
      const { spark, driver } = aws.requests();
      await checkRows(await aws.download('', join(scratch, 'downloaded')), folder);
      const files = Object.values<{ files: number }>(tables).reduce((sum, table) => sum + table.files, 0);
      say(
        `\nS3 requests for submit of sample: ${spark + driver}, of which the driver's ${driver}, for ${files} published files`,
      );
    } finally {
      await aws.stop();
    }
  },

  async help() {
    const start = (...args: string[]) => repeat(21, () => measure(process.execPath, args, scratch));
    say(`\n--help: ${ratio(await start(CLI, '--help'), await start('-e', '0'))} × node -e 0`);
  },
};

async function main() {
  const unknown = chosen.find((part) => !(part in PARTS));
  if (unknown) throw new Error(`There is no part ${unknown}. Choose from ${Object.keys(PARTS).join(', ')}.`);
  stayOnLoopback();
  say(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}, ${REAL_DATA ? 'real' : 'generated'} input`,
  );
  const all = await contenders(scratch);
  // What is installed or prepared once is not timed.
  await all.ours(await input.sample(), lake);
  for (const part of chosen.length > 0 ? chosen : Object.keys(PARTS)) await PARTS[part]?.(all);
}

void main().finally(() => rmSync(scratch, { recursive: true, force: true }));
