import { NULL_FOLDER_VALUE } from '../common/folder-values.ts';

/** The values in a file's `column=value` folders, as Spark had them before escaping. */
export function partitionValues(key: string, columnCount: number): (string | null)[] {
  if (columnCount === 0) return [];
  return key
    .split('/')
    .slice(-1 - columnCount, -1)
    .map((folder) => folder.slice(folder.indexOf('=') + 1))
    .map((value) => (value === NULL_FOLDER_VALUE ? null : unescapeValue(value)));
}

// Spark escapes ASCII characters only, one at a time.
function unescapeValue(value: string): string {
  return value.replace(/%([0-9A-F]{2})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}
