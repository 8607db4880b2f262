import { folderValues } from '../../common/folder-values.ts';
import type { StoredMember, StoredType } from '../../types/stored-type.ts';
import { INTEGER_BITS } from '../../types/type-tree.ts';

export interface FolderColumn extends StoredMember {
  readonly text: string | null;
}

// Spark unescapes a byte at a time, and fails on a folder with no value.
const READ_ALIKE_BY_SPARK = /^([a-z]\w*)=(?:[^%]|%[0-7][\da-f])+$/i;

/** A path's `name=value` folders, each with the type that gives its text back unchanged. So `007` is text. */
export function folderColumns(path: string): FolderColumn[] {
  return Array.from(folderValues(path), ([name, text]) => ({ name, text, type: typeOfText(text) }));
}

/** Whether Spark's plain cast takes that folder's text to this type, as the rules for text would. */
export function castsPlainly({ type, text }: FolderColumn, kind: string): boolean {
  const [bits, room] = [INTEGER_BITS[type.kind], INTEGER_BITS[kind]];
  if (room && /^\d{1,2}$/.test(text ?? '')) return true;
  return type.kind === 'null' || (bits && room ? bits <= room : type.kind === kind);
}

/**
 * The names of the folders that Spark would take for the file's partitions, and the folder above them. Undefined if it
 * would read one otherwise than `folderValues` does, or let it replace a column of the file.
 */
export function partitionFolders(
  path: string,
  columns: readonly StoredMember[],
): { base: string; names: string[] } | undefined {
  const folders = path.split('/').slice(0, -1);
  const start = folders.findLastIndex((folder) => !folder.includes('=')) + 1;
  const names = folders.slice(start).map((folder) => READ_ALIKE_BY_SPARK.exec(folder)?.[1] ?? '');
  const taken = [...names, ...columns.map(({ name }) => name)].map((name) => name.toLowerCase());
  const isSound = (name: string, index: number): boolean =>
    name !== '' && taken.lastIndexOf(name.toLowerCase()) === index;
  // With no plain folder in the path, Spark would go on into the folders above the input.
  if (start === 0 || names.length === 0 || !names.every(isSound)) return undefined;
  return { base: folders.slice(0, start).join('/'), names };
}

function typeOfText(text: string | null): StoredType {
  if (text === null) return { kind: 'null' };
  if (/^(0|-?[1-9]\d{0,17})$/.test(text)) return { kind: Math.abs(Number(text)) < 2 ** 31 ? 'int' : 'bigint' };
  const isDate = /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text);
  return { kind: isDate ? 'date' : 'string' };
}
