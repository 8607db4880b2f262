import { baseName, withoutExtensions } from '../../names.ts';
import { groupBy, spreadOver } from '../../../common/batches.ts';
import { snakeCase } from '../plain-names.ts';

// Tells a folder of sources from the folder of one source.

interface Located {
  readonly path: string;
}

/** A file or a folder, with the files at or below it. */
export interface Part<T extends Located> {
  readonly path: string;
  readonly isFile: boolean;
  readonly files: readonly T[];
}

export interface Shape {
  readonly format: string;
  /** Of the columns. */
  readonly names: readonly string[];
}

/** Looks at a few of these files. Undefined if they cannot be read. */
export type Glance<T> = (files: readonly T[]) => Promise<Shape | undefined>;

const MOST_COMPARED = 8;
const MOST_OF_A_NAME = 5;

/** What is directly in a folder. `''` is the root. */
export function partsOf<T extends Located>(folder: string, files: readonly T[]): Part<T>[] {
  const parts = groupBy(files, ({ path }) => {
    const end = path.indexOf('/', folder.length + 1);
    return end < 0 ? path : path.slice(0, end);
  });
  return Array.from(parts, ([path, files]) => ({ path, files, isFile: files[0]?.path === path }));
}

/** What is left of a name without its dates and numbers. It is empty for `2024-05-01`, `part-0007` and `day=1`, and `*` for `A` or `eu`. */
function familyOf({ path, isFile }: Part<Located>): string {
  const name = isFile ? withoutExtensions(baseName(path)) : baseName(path);
  if (!isFile && name.includes('=')) return '';
  const words = name.toLowerCase().replace(/\b[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}\b|\bc\d{3}$|\P{L}/gu, '');
  return /^(part|t|tz)$/.test(words) ? '' : words.length <= 2 && words ? '*' : words;
}

/** Whether they are named as the pieces of one source are. */
export function areSeries(parts: readonly Part<Located>[]): boolean {
  const families = new Set(parts.map(familyOf));
  return families.size === 1 && (families.has('') || parts.length > 1);
}

/** Whether a folder that was named as the input is itself one source. Names that differ mean sources that differ. */
export async function isOneSource<T extends Located>(parts: readonly Part<T>[], glance: Glance<T>): Promise<boolean> {
  const data = await withoutExtras(parts, glance);
  return areSeries(data) && areAlike(data, glance);
}

/** The sources in a part: itself, unless it holds files or folders with records of different kinds. */
export async function sourcesIn<T extends Located>(part: Part<T>, glance: Glance<T>): Promise<Part<T>[]> {
  if (part.isFile) return [part];
  const parts = partsOf(part.path, part.files);
  const data = await withoutExtras(parts, glance);
  if (data.length !== 1 && (await areAlike(data, glance))) return [part];
  const found: Part<T>[] = [];
  for (const one of data.length === 1 ? data : parts) found.push(...(await sourcesIn(one, glance)));
  return found.length > 1 ? found : [part];
}

/** Many like files of one name among the sources. They are one source, but a source must be a folder or one file. */
export async function loosePieces<T extends Located>(
  parts: readonly Part<T>[],
  glance: Glance<T>,
): Promise<Part<T>[][]> {
  const families = groupBy(parts, (part) => part.path.replace(/[^/]*$/, '') + familyOf(part));
  const loose: Part<T>[][] = [];
  for (const pieces of families.values())
    if (pieces.length > MOST_OF_A_NAME && (await areAlike(pieces, glance))) loose.push(pieces);
  return loose;
}

/** A log such as `_delta_log`, or a note that is no data, says nothing of how the rest is laid out. */
async function withoutExtras<T extends Located>(parts: readonly Part<T>[], glance: Glance<T>): Promise<Part<T>[]> {
  const shown = parts.filter(({ path, isFile }) => isFile || !/^[_.][^=]*$/.test(baseName(path)));
  const families = groupBy(shown, familyOf);
  const odd = shown.filter((part) => part.isFile && families.get(familyOf(part))?.length === 1).slice(0, MOST_COMPARED);
  const shapes = await Promise.all(odd.map(({ files }) => glance(files)));
  return shown.filter((part) => !odd.includes(part) || shapes[odd.indexOf(part)]);
}

async function areAlike<T extends Located>(parts: readonly Part<T>[], glance: Glance<T>): Promise<boolean> {
  // One day's records may have other keys than the next day's.
  if (parts.every((part) => familyOf(part) === '')) return true;
  // An archive and the folder that it was unpacked into hold the same records twice.
  if (new Set(parts.map(({ path }) => snakeCase(withoutExtensions(path)))).size < parts.length) return false;
  const compared = spreadOver(parts, MOST_COMPARED);
  const [first, ...others] = (await Promise.all(compared.map(({ files }) => glance(files)))).filter(
    (one) => one !== undefined,
  );
  return others.every(({ format, names }) => {
    const shared = names.filter((name) => first?.names.includes(name)).length;
    return format === first?.format && shared > new Set([...names, ...first.names]).size / 2;
  });
}
