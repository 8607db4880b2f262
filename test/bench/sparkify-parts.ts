import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../driver/common/package-path';
import { CLI } from '../support/cli';
import { duckRows, parquetIn } from '../support/duckdb';
import { filesBelow, jsonLines, writeFiles } from '../support/files';
import { startSparkOnEmr } from '../support/spark-on-emr';
import { play, song } from '../support/sparkify';
import { checkRows } from './contenders';
import { measure } from './measure';
import { measureQuerySpeed } from './query-speed';
import { type Bench, type Part, race, ratio, repeat, say } from './race';

/** Leaves our lake in `lake`. */
async function raceRivals(title: string, folder: string, { all, lake, rivals, rounds, scratch }: Bench) {
  const others = rivals.map((rival) => [rival, () => all[rival](folder, join(scratch, 'other'))]);
  const { earlier } = all;
  if (earlier) others.unshift(['earlier', () => earlier(folder, join(scratch, 'other'))]);
  const ours = await race(title, rounds, { ours: () => all.ours(folder, lake), ...Object.fromEntries(others) });
  await checkRows(lake, folder);
  return ours;
}

/** Builds from a copy of the input whose files have their sizes and times, and no content. */
async function editPlays(folder: string, { all, lake, scratch }: Bench) {
  const [blank, pipeline] = [join(scratch, 'blank'), join(scratch, 'edited')];
  execFileSync('cp', ['-r', '--preserve=timestamps', '--attributes-only', folder, blank]);
  for (const path of filesBelow(folder)) {
    truncateSync(join(blank, path), statSync(join(folder, path)).size);
    execFileSync('touch', ['-r', join(folder, path), join(blank, path)]);
  }
  cpSync(packagePath('spark-sql'), pipeline, { recursive: true });
  appendFileSync(join(pipeline, 'staging/plays.sql'), 'and ts is not null\n');
  const measured = await all.update(blank, lake, '--pipeline', pipeline);
  const { state, sources } = JSON.parse(measured.stdout);
  if (state !== 'published' || Object.keys(sources).length > 0)
    throw new Error('The edit was not built from the records.');
  await checkRows(lake, folder);
  return measured;
}

export const SPARKIFY_PARTS: Record<string, Part> = {
  sample: async (bench) => raceRivals('sample', await bench.input.sample(), bench),

  async logs(bench) {
    const { all, input, lake, rounds } = bench;
    const folder = await input.logs100();
    const whole = await raceRivals('logs × 100', folder, bench);
    const [latest] = await duckRows(
      `select epoch_ms(max(start_time)), count(*) // count(distinct start_time::date) from ${parquetIn(lake, 'songplays')}`,
    );
    const [lastPlay = 0, playsADay = 0] = latest as number[];
    const newDay = await repeat(rounds, (day) => {
      const time = (n: number) => new Date(lastPlay + day * 86_400_000 + (n + 1) * 1000).toISOString();
      const plays = Array.from({ length: playsADay }, (_, n) =>
        play(time(n), { userId: String(n % 500), itemInSession: n }),
      );
      writeFiles(folder, { [`log_data/new/${day}.json`]: jsonLines(plays) });
      return all.update(folder, lake);
    });
    await checkRows(lake, folder);
    say(`  one new day: ${newDay.seconds.toFixed(1)} s, ${ratio(newDay, whole)} of the full build`);
    say(
      `  an edit to plays, with every raw file unreadable: ${ratio(await editPlays(folder, bench), whole)} of the full build`,
    );
    const tenth = await input.logs10();
    say(`  ten times the logs: ${ratio(whole, await repeat(rounds, () => all.ours(tenth, lake)))} × the time`);
  },

  async diff({ all, input, lake, scratch }) {
    const whole = await all.ours(await input.logs100(), lake);
    const pipeline = join(scratch, 'compared');
    const edits = { 'tables/users.sql': 'and user_id > 10', 'staging/plays.sql': 'and ts is not null' };
    say('\ndiff on logs × 100');
    for (const [file, line] of Object.entries(edits)) {
      cpSync(packagePath('spark-sql'), pipeline, { recursive: true });
      appendFileSync(join(pipeline, file), `${line}\n`);
      const args = [CLI, 'diff', '--output', lake, '--pipeline', pipeline, '--json'];
      const measured = await measure(process.execPath, args, scratch);
      const { built, tables } = JSON.parse(measured.stdout);
      say(
        `  ${file}: ${ratio(measured, whole)} of the full build; builds ${built.join()}; removes ${tables.users.removed} users`,
      );
    }
  },

  async full(bench) {
    const { all, input, lake, rounds } = bench;
    const folder = await input.full();
    const whole = await raceRivals('full', folder, bench);
    const same = await repeat(Math.max(rounds, 5), async () => {
      const measured = await all.update(folder, lake);
      if (JSON.parse(measured.stdout).state !== 'up-to-date') throw new Error('An unchanged lake was built again.');
      return measured;
    });
    say(
      `  nothing changed: ${same.seconds.toFixed(2)} s, 1/${ratio(whole, same)} of the full build, Java ${same.javaMb} MB`,
    );
    const query = measureQuerySpeed(lake, rounds);
    say(`  query top_songs: ${query.querySeconds.toFixed(2)} s, ${query.ratio.toPrecision(3)} × DuckDB alone`);
  },

  async songs({ all, input, lake }) {
    const few = await all.ours(await input.songs1500(), lake);
    say(`\nten times the songs: ${ratio(await all.ours(await input.songs15000(), lake), few)} × the time`);
  },

  async files({ all, input, lake }) {
    const folder = await input.files400000();
    const [first, again] = [await all.ours(folder, lake), await all.update(folder, lake)];
    if (JSON.parse(first.stdout).tables.songs.rows !== 400_000) throw new Error('Songs are missing.');
    writeFiles(folder, { 'song_data/new.json': JSON.stringify(song({ song_id: 'new' })) });
    const more = await all.update(folder, lake);
    say(
      `\n400,000 files: ${first.seconds.toFixed(1)} s, the driver ${first.ownMb.toFixed(0)} MB; unchanged, ${again.seconds.toFixed(1)} s and ${again.ownMb.toFixed(0)} MB; one more song, ${more.seconds.toFixed(1)} s and ${more.ownMb.toFixed(0)} MB`,
    );
  },

  async rejects({ all, input, lake, rounds }) {
    const [clean, spoiled] = [await input.cleanLogs(), await input.spoiledLogs()];
    const files = filesBelow(join(spoiled, 'log_data')).length;
    await race(`a bad value in each of ${files} log files`, rounds, {
      clean: () => all.ours(clean, lake),
      async spoiled() {
        const measured = await all.ours(spoiled, lake, '--max-rejects', String(files));
        const { rejected } = JSON.parse(measured.stdout);
        if (rejected !== files) throw new Error(`${rejected} records were rejected, not ${files}.`);
        return measured;
      },
    });
    await checkRows(lake, clean);
  },

  async requests({ input, scratch }) {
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

  async help({ scratch }) {
    const start = (...args: string[]) => repeat(21, () => measure(process.execPath, args, scratch));
    say(`\n--help: ${ratio(await start(CLI, '--help'), await start('-e', '0'))} × node -e 0`);
  },
};
