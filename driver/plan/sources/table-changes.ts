import { isDeepStrictEqual } from 'node:util';
import { count } from '../../common/format.ts';
import { type Source, columnsOf } from '../../pipeline/sources/source.ts';
import type { Reach } from '../../script/proof/proof.ts';
import { formatOf } from '../../sources/formats.ts';
import type { InputFile } from '../../sources/listing.ts';
import { partitionsOf } from '../../sources/table/partition-values.ts';
import { named } from '../../types/type-tree.ts';
import type { Input } from './input.ts';
import type { SourceChange } from '../plan.ts';

// How a table differs from the version that the lake was built from. Pure.

/** The values that Spark's cast reads as a load does. */
const PLAIN_VALUES: Readonly<Record<string, RegExp>> = {
  string: /^\S(.*\S)?$/s,
  boolean: /^(true|false)$/,
  date: /^\d{4}-\d\d-\d\d$/,
  ...Object.fromEntries(['tinyint', 'smallint', 'int', 'bigint'].map((type) => [type, /^-?\d+$/])),
};
/** More would make a script long, and leave little that is not built. */
const MOST_VACATED = 2000;

/** In words, if a table that has a runtime may have other rows. */
export function tableNews({ source, listing: { changed } }: Input): string | undefined {
  if (!source.pinned?.options || changed?.length === 0) return undefined;
  const partitions = changed ? `, with ${count(changed.length, 'changed partition')}` : '';
  return `${source.name} is now at version ${source.pinned.version}${partitions}`;
}

/** Whether the catalog has given other values to a file that is as it was. */
export function isRepartitioned({ pinned }: Source, before: Source | undefined, same: readonly InputFile[]): boolean {
  if (!pinned?.folders || !before?.pinned) return false;
  const [now, then] = [partitionsOf(pinned), partitionsOf(before.pinned)];
  return same.some(({ path }) => !isDeepStrictEqual(now(path), then(path)));
}

/** Of rows whose files can no longer be read, all that is known is the partitions that they were in. */
export function vacatedPartitions(
  source: Source,
  before: Source | undefined,
  removed: readonly string[],
): SourceChange['vacated'] {
  const { partitionBy = [] } = before?.pinned ?? {};
  if (!source.pinned || !before?.pinned || removed.length === 0) return undefined;
  const all = removed.flatMap(partitionsOf(before.pinned));
  const columns = partitionBy.flatMap((name, at) => {
    const column = named(columnsOf(source), name);
    const plain = PLAIN_VALUES[column?.type ?? ''];
    const isPlain = plain && !named(source.fields, name)?.format;
    return column && isPlain && all.every((values) => values[at] == null || plain.test(values[at]))
      ? { name: column.name, at }
      : [];
  });
  const distinct = new Map(
    all.map((values) => columns.map(({ at }) => values[at] ?? null)).map((values) => [JSON.stringify(values), values]),
  );
  if (columns.length === 0 || distinct.size > MOST_VACATED || formatOf(source).isParsed) return undefined;
  return { columns: columns.map(({ name }) => name), values: [...distinct.values()] };
}

/** Why those partitions do not tell what a build must reach, if they do not. */
export function vacatedObstacle({ source, vacated }: SourceChange, reach: Reach | undefined): string | undefined {
  if (!vacated) return undefined;
  const sql = reach?.inputs.find(({ name }) => name === source.name)?.values.join(' ') ?? '';
  const isIn = (name: string): boolean => {
    const escaped = name.replaceAll('`', '``').replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    return new RegExp(`(?<!\\w)${escaped}(?![\\w(])`, 'i').test(sql);
  };
  const other = columnsOf(source).find(({ name }) => !vacated.columns.includes(name) && isIn(name));
  return other && `${source.name} has lost files, and with them what its rows had in ${other.name}`;
}
