import { z } from 'zod';
import { type Source, columnsOf } from '../../pipeline/sources/source.ts';
import type { TimeSpan } from '../../script/job.ts';
import { readMetadata } from '../parquet/footer.ts';
import type { FileBytes } from '../unpack/file-bytes.ts';

/** Each adds to the manifest for every part. */
const MOST_TIME_COLUMNS = 16;
const YEAR_10000_MS = 253_402_300_800_000;

interface PartRanges {
  readonly paths?: [first: string, last: string];
  readonly times?: TimeSpan[];
}

/** What the footer of a load's output says of its records. Undefined if it has none. */
export async function rangesOf(file: FileBytes, source: Source): Promise<PartRanges | undefined> {
  const groups = await readMetadata(file, (metadata) => metadata.row_groups.filter((group) => group.num_rows > 0));
  if (typeof groups === 'string') return {};
  if (groups.length === 0) return undefined;
  /** The lowest and the highest value of each group that has any. One that does not say gives undefined. */
  const endsOf = (name: string): { ends: unknown[]; hasNull: boolean } => {
    const chunks = groups.map(
      ({ columns }) => columns.find((one) => one.meta_data?.path_in_schema.join() === name)?.meta_data,
    );
    const filled = chunks.filter((chunk) => !chunk || chunk.statistics?.null_count !== chunk.num_values);
    return {
      ends: filled.flatMap((chunk) => [chunk?.statistics?.min_value, chunk?.statistics?.max_value]),
      hasNull: chunks.some((chunk) => chunk?.statistics?.null_count !== 0n),
    };
  };

  // Above that character, JavaScript and Parquet sort text differently.
  const paths =
    z
      .array(z.string().regex(/^[^\ud800-\uffff]*$/))
      .safeParse(endsOf('_file').ends)
      .data?.sort() ?? [];
  const [first, last] = [paths[0], paths.at(-1)];
  const columns = columnsOf(source).filter(({ type }) => /^(date|timestamp)/.test(type));
  const times = columns.slice(0, MOST_TIME_COLUMNS).flatMap(({ name }) => {
    const { ends, hasNull } = endsOf(name);
    const moments = ends.map(Number).sort((a, b) => a - b);
    return moments.every((ms) => ms > 0 && ms < YEAR_10000_MS)
      ? { name, hasNull, low: moments[0], high: moments.at(-1) }
      : [];
  });
  return { paths: first && last ? [first, last] : undefined, times };
}
