import { escapeHadoopGlob } from '../../common/location.ts';
import { NULL_FOLDER_VALUE } from '../../common/folder-values.ts';
import type { Field, FileSet } from '../../pipeline/pipeline.ts';
import { namesOf } from '../../pipeline/sources/source.ts';
import { escapePattern, literal, patternLiteral } from '../../common/sql-text.ts';
import { sparkPath } from '../../script/file-list.ts';

const UNESCAPED = /^[\w./=-]*$/;
// A % is an escape if it gives ASCII, or is part of a character of UTF-8.
const HEX = String.raw`\p{XDigit}`;
const STRAY_PERCENT = `(?i)%(?![0-7]${HEX}|[c-f]${HEX}%[89ab]${HEX}|(?<=%[89a-f]${HEX}%)[89ab]${HEX})`;

/** SQL for a file's path below the root, from its address. It is worked out for each row, and is cheaper if the `files` are known. */
export function filePath(root: string, url = '_url', files?: FileSet['files']): string {
  const folder = `${sparkPath(root).replace(/^(file:\/\/|hdfs:\/\/[^/]*|s3:\/)|\/$/g, '')}/`;
  const start = (address: string): string => `instr(${address}, ${literal(folder)}) + ${[...folder].length}`;
  // Bytes are cut far faster than characters, and in ASCII they are the same.
  if (files && UNESCAPED.test(folder) && files.every(({ path }) => UNESCAPED.test(path)))
    return `string(substring(binary(${url}), ${start(url)}))`;
  const decoded = `if(contains(${url}, '%'), url_decode(replace(${url}, '+', '%2B')), ${url})`;
  return `substring(${decoded}, ${start(decoded)})`;
}

/** The path to read a folder on HDFS by, which Spark takes for a glob, and SQL for the path of each row's file. */
export function hdfsPaths(folder: string): { path: string; file: string } {
  return { path: escapeHadoopGlob(folder), file: filePath(folder.replace(/\/[^/]*$/, '')) };
}

/** SQL for the text of a field's innermost `name=value` folder in `_file` and `_entry`. It is empty if there is none. */
export function folderText(field: Field): string {
  const spellings = new Set(namesOf(field).flatMap((name) => [name, encodeURIComponent(name)]));
  const folder = `(?isu)^(?:.*/)?(?:${[...spellings].map(escapePattern).join('|')})=(?:${NULL_FOLDER_VALUE}|([^/]*))/`;
  const path = `if(_entry is null, _file, concat(regexp_replace(_file, r'[^/]*\\z', ''), _entry))`;
  const escaped = `regexp_extract(${path}, ${patternLiteral(folder)})`;
  return `url_decode(replace(regexp_replace(${escaped}, ${patternLiteral(STRAY_PERCENT)}, '%25'), '+', '%2B'))`;
}
