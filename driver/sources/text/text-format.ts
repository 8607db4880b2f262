import pMap from 'p-map';
import { groupBy } from '../../common/batches.ts';
import { isS3 } from '../../common/location.ts';
import { S3_REPAIR_BYTES, SMALL_FILE_BYTES } from '../limits.ts';
import type { InputFile } from '../listing.ts';
import type { SortedFiles, SourceFiles, SourceFormat } from '../source-format.ts';
import { storedBytes } from '../unpack/file-bytes.ts';
import { findLines } from './find-lines.ts';
import type { Findings } from './findings.ts';
import { renderTextSource } from './records-view.ts';
import { mayBeHadoopBlocks, routeText, sparkCanOpen } from './route-file.ts';
import { stopIfAborted } from './split-files.ts';
import type { Route } from './syntax.ts';
import { syntaxOf } from './syntaxes.ts';

/** What the formats of text have in common. */
export const textFormat: Omit<SourceFormat, 'checkOnHdfs'> = {
  isParsed: true,
  sortFiles,
  view: renderTextSource,
  findLines,
};

async function sortFiles(
  { source, storage, files, context }: SourceFiles,
  repair: ReadonlySet<string>,
  findings: Findings,
): Promise<SortedFiles> {
  const isLocal = !isS3(storage.location);
  let repairBytes = 0;
  const isForDriver = (file: InputFile): boolean => {
    if ((isLocal && file.size <= SMALL_FILE_BYTES) || source.encoding || !sparkCanOpen(file.path)) return true;
    const isRepaired = repair.has(file.path) && (isLocal || repairBytes + file.size <= S3_REPAIR_BYTES);
    if (isRepaired) repairBytes += file.size;
    return isRepaired;
  };
  const route = async (file: InputFile): Promise<Route | undefined> => {
    stopIfAborted(context);
    const needsLook = isLocal || syntaxOf(source).needsFirstLine || mayBeHadoopBlocks(file.path);
    return needsLook ? routeText(source, file.path, storedBytes(storage, file, context), isLocal) : {};
  };
  const candidates = files.filter((file) => !isForDriver(file));
  const routes = await pMap(candidates, route, { concurrency: isLocal ? 4 : 32 });
  const direct = candidates.flatMap((file, index) => (routes[index] ? { file, ...routes[index] } : []));
  for (const { file, columns } of direct) if (columns) findings.columns(file.path, columns);

  const isDirect = new Set(direct.map(({ file }) => file));
  const groups = groupBy(direct, ({ header }) => JSON.stringify(header));
  return {
    direct: Array.from(groups.values(), (group) => ({ header: group[0].header, files: group.map(({ file }) => file) })),
    toSplit: files.filter((file) => !isDirect.has(file)),
    unrepaired: direct.map(({ file }) => file.path).filter((path) => repair.has(path)),
  };
}
