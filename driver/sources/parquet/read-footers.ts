import pMap from 'p-map';
import { isS3 } from '../../common/location.ts';
import { stopIfAborted } from '../text/split-files.ts';
import { sparkCanAddress } from '../text/route-file.ts';
import type { InputFile } from '../listing.ts';
import type { SourceFiles } from '../source-format.ts';
import { storedBytes } from '../unpack/file-bytes.ts';
import { type Footer, readFooter } from './footer.ts';

export interface ParquetFile extends Footer {
  readonly file: InputFile;
}

export type RejectedFile = InputFile & { readonly problem: string };

export interface Footers {
  readonly readable: readonly ParquetFile[];
  readonly rejected: readonly RejectedFile[];
}

const BAD_NAME = 'Spark cannot open a file whose name starts with _ or . or whose path has a colon: rename it';
const MANY_FILES = 1000;

/** A listed file's footer is fetched once, though the plan and each model that reads it ask for it. */
const known = new WeakMap<InputFile, Footer | string>();

export async function readFooters({ storage, files, context }: Omit<SourceFiles, 'source'>): Promise<Footers> {
  const unknown = files.filter((file) => !known.has(file));
  // Files alike share one list of columns, since there may be hundreds of thousands.
  const shared = new Map<string, Footer['columns']>();
  let done = 0;
  const learn = async (file: InputFile): Promise<void> => {
    stopIfAborted(context);
    const footer = await readFooter(storedBytes(storage, file, context));
    if (unknown.length >= MANY_FILES && (++done % 100 === 0 || done === unknown.length))
      context.emit({ type: 'progress', task: 'Reading Parquet footers', done, total: unknown.length });
    if (typeof footer === 'string') return void known.set(file, footer);
    const key = JSON.stringify(footer.columns);
    const columns = shared.get(key) ?? footer.columns;
    shared.set(key, columns);
    known.set(file, sparkCanAddress(file.path) ? { ...footer, columns } : BAD_NAME);
  };
  await pMap(unknown, learn, { concurrency: isS3(storage.location) ? 32 : 4 });

  const all = files.map((file) => ({ file, footer: known.get(file) }));
  return {
    readable: all.flatMap(({ file, footer }) => (typeof footer === 'object' ? { ...footer, file } : [])),
    rejected: all.flatMap(({ file, footer }) => (typeof footer === 'string' ? { ...file, problem: footer } : [])),
  };
}
