import { join } from 'node:path';
import { readManifest } from '../../driver/lake/manifest';
import { readLatestRecord } from '../../driver/state/run-record';
import { FolderStorage } from '../../driver/storage/folder-storage';
import { checkRows } from './contenders';
import { median } from './measure';
import { type Part, race, say } from './race';

/** Seconds from Spark's end until the tables are published, and until the command has cleared its work area and exited. */
type Publishing = Record<'published' | 'exit', number>;

/** `full` in both formats, and the part of each run that follows Spark's step. */
export const iceberg: Part = async ({ all, input, scratch, rounds }) => {
  const folder = await input.full();
  const afterSpark = { parquet: [] as Publishing[], iceberg: [] as Publishing[] };
  const builder = (format: keyof typeof afterSpark) => async () => {
    const lake = new FolderStorage(join(scratch, format));
    const measured = await all.ours(folder, lake.location, '--table-format', format);
    const exitedAt = Date.now();
    const { attempts = [], endedAt = '' } = (await readLatestRecord(lake)) ?? {};
    const secondsTo = (time: number) => (time - Date.parse(attempts.at(-1)?.endedAt ?? '')) / 1000;
    afterSpark[format].push({ published: secondsTo(Date.parse(endedAt)), exit: secondsTo(exitedAt) });
    if (Boolean((await readManifest(lake))?.iceberg) !== (format === 'iceberg')) throw new Error('Wrong format.');
    return measured;
  };
  await race('full, by table format', rounds, { parquet: builder('parquet'), iceberg: builder('iceberg') });
  // After one publish, the folders hold no other rows.
  await checkRows(join(scratch, 'iceberg'), folder);
  for (const end of ['published', 'exit'] as const) {
    const usual = (each: Publishing[]) => median(each.map((one) => one[end]));
    const [plain, ours] = [usual(afterSpark.parquet), usual(afterSpark.iceberg)];
    say(
      `  from Spark's end to ${end}: ${plain.toFixed(2)} s and ${ours.toFixed(2)} s, ${(ours / plain).toPrecision(3)} ×`,
    );
  }
};
