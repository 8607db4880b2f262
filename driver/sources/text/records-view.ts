import { LONGEST_RECORD_BYTES, type Source } from '../../pipeline/pipeline.ts';
import { folderFields } from '../../pipeline/sources/source.ts';
import type { AddList } from '../../script/job.ts';
import { renderTemplate } from '../../script/templates.ts';
import { hasFilledOtherCase } from '../letter-cases.ts';
import type { SparkInput } from '../spark-input.ts';
import { fieldsSql } from '../values/fields.ts';
import { filePath, hdfsPaths } from '../values/file-paths.ts';
import { syntaxOf } from './syntaxes.ts';

export function renderTextSource(source: Source, input: SparkInput, addList: AddList): string {
  const { lines, linesOf, nested, nestsInText, hasKeys } = syntaxOf(source).sql(source);
  const groups =
    typeof input === 'string'
      ? [{ ...hdfsPaths(input), ...linesOf() }]
      : input.direct.map((set) => ({
          path: addList(set),
          file: filePath(set.root, '_url', set.files),
          ...linesOf(set.header),
        }));
  const split = typeof input === 'string' ? undefined : input.split;
  const fields = fieldsSql(source, fieldsInFolders(source, input), nestsInText);
  return renderTemplate('text-source', {
    lines,
    direct: groups.map((group, index) => ({ ...group, view: `lines_${index}` })),
    longestRecord: LONGEST_RECORD_BYTES,
    nested,
    hasKeys,
    givesAllKeys: hasFilledOtherCase(source) || (typeof input !== 'string' && input.respelt !== undefined),
    split: (split || groups.length === 0) && addList(split ?? { root: '/', files: [] }),
    fields,
    prepares: fields.some(({ prepared, text }) => prepared !== text),
  });
}

/** On HDFS, where the driver sees no paths, that may be any of them. */
function fieldsInFolders(source: Source, input: SparkInput): Set<string> {
  if (typeof input === 'string') return new Set(source.fields.map(({ name }) => name));
  const folders = new Set(input.direct.flatMap(({ files }) => files.map(({ path }) => path.replace(/[^/]*$/, ''))));
  const direct = [...folders].flatMap((folder) => folderFields(folder, source));
  return new Set([...direct.map(({ name }) => name), ...(input.split?.folderFields ?? [])]);
}
