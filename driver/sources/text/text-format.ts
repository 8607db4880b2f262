import pMap from 'p-map';
import { isS3 } from '../../common/location';
import { S3_REPAIR_BYTES, SMALL_FILE_BYTES } from '../limits';
import type { InputFile } from '../listing';
import type { SortedFiles, SourceFiles, SourceFormat } from '../source-format';
import { storedBytes } from '../unpack/file-bytes';
import { findLines } from './find-lines';
import type { Findings } from './findings';
import { renderTextSource } from './records-view';
import { mayBeHadoopBlocks, routeText, sparkCanOpen } from './route-file';
import { stopIfAborted } from './split-files';
import { type Route, TO_DRIVER, TO_SPARK } from './syntax';
import { syntaxOf } from './syntaxes';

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
  const unrepaired: string[] = [];
  let repairBytes = 0;
  const routeUnseen = (file: InputFile): Route | undefined => {
    if ((isLocal && file.size <= SMALL_FILE_BYTES) || source.encoding || !sparkCanOpen(file.path)) return TO_DRIVER;
    if (repair.has(file.path) && (isLocal || repairBytes + file.size <= S3_REPAIR_BYTES)) {
      repairBytes += file.size;
      return TO_DRIVER;
    }
    return isLocal || syntaxOf(source).needsFirstLine || mayBeHadoopBlocks(file.path) ? undefined : TO_SPARK;
  };
  const routes = files.map(routeUnseen);
  const undecided = files.flatMap((file, index) => (routes[index] ? [] : [{ file, index }]));
  await pMap(
    undecided,
    async ({ file, index }) => {
      stopIfAborted(context);
      const bytes = storedBytes(storage, file, context);
      routes[index] = await routeText(source, file.path, bytes, isLocal);
    },
    { concurrency: isLocal ? 4 : 32 },
  );

  const groups = new Map<string | undefined, SortedFiles['direct'][number]>();
  const toSplit: InputFile[] = [];
  files.forEach((file, index) => {
    const route = routes[index];
    if (route?.to !== 'spark') return toSplit.push(file);
    const { header, columns } = route;
    if (columns) findings.columns(file.path, columns);
    const layout = header && JSON.stringify(header);
    const group = groups.get(layout) ?? { ...(header && { header }), files: [] };
    groups.set(layout, group);
    group.files.push(file);
    if (repair.has(file.path)) unrepaired.push(file.path);
  });
  return { direct: [...groups.values()], toSplit, unrepaired };
}
