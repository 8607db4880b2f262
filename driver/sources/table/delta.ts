import pMap from 'p-map';
import { hashOf } from '../../common/hash.ts';
import { identifier, literal } from '../../common/sql-text.ts';
import { sparkPath } from '../../script/file-list.ts';
import { sparkType } from '../../types/type-tree.ts';
import { DELTA_LOG, type DeltaFile, DeltaLog, type DeltaMetadata, deltaType } from './delta-log.ts';
import { type TableReader, partitionConditions } from './table-reader.ts';

const PARALLEL_COMMITS = 16;
/** The text of a time in a partition's value is in the zone of whoever wrote it. */
const PLAIN_VALUES = ['string', 'long', 'integer', 'short', 'byte', 'boolean', 'date'];

export const pinDelta: TableReader = async ({ location, before, open, context }) => {
  const table = await open(location);
  const log = new DeltaLog(table, (await table.children(DELTA_LOG)).files, context);
  const stamp = log.stampOf(log.latest);
  if (before?.location === location && before.version === String(log.latest) && before.stamp === stamp)
    return { pinned: before, changed: [] };

  const metadata = await log.metadata();
  const files = await table.list('');
  const pinned = {
    location,
    version: String(log.latest),
    stamp,
    shape: hashOf([location, metadata]),
    options: { path: sparkPath(location), versionAsOf: String(log.latest) },
    columns: metadata.fields.map(({ name, type }) => ({ name, type: sparkType(deltaType(type)) })),
    bytes: files.reduce((sum, { key, size }) => sum + (key.startsWith(DELTA_LOG) ? 0 : size), 0),
  };
  const earlier = Number(before?.version);
  if (before?.shape !== pinned.shape || before.stamp !== log.stampOf(earlier) || !log.holds(earlier)) return { pinned };

  const versions = Array.from({ length: log.latest - earlier }, (_, count) => earlier + 1 + count);
  const actions = (await pMap(versions, (version) => log.actionsOf(version), { concurrency: PARALLEL_COMMITS })).flat();
  const touched = actions.flatMap(({ add, remove }) => add ?? remove ?? []).filter(({ dataChange }) => dataChange);
  // VACUUM deletes files that the log still names.
  const present = new Set(files.map(({ key }) => key));
  const isReadable = actions.every(({ remove }) => !remove || keysOf(remove).every((key) => present.has(key)));
  if (touched.length > 0 && !isReadable) return { pinned };
  return { pinned, changed: partitionConditions(touched.map((file) => factsOf(file, metadata))) };
};

/** What a file's partition says of its rows. */
function factsOf({ partitionValues }: DeltaFile, { fields, partitionColumns }: DeltaMetadata): string[] {
  return fields.flatMap(({ name, type, metadata }) => {
    const value = partitionValues?.[metadata?.['delta.columnMapping.physicalName'] ?? name];
    if (!partitionColumns.includes(name) || !PLAIN_VALUES.includes(type as string) || value === undefined) return [];
    const column = identifier(name);
    if (value) return `${column} = cast(${literal(value)} as ${sparkType(deltaType(type))})`;
    return type === 'string' ? `(${column} is null or ${column} = '')` : `${column} is null`;
  });
}

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const Z85_UUID_LENGTH = 20;

/** A file's own key, and that of its deletion vector, which the log gives as a folder and a UUID in Z85. */
function keysOf({ path, deletionVector }: DeltaFile): string[] {
  const { storageType = 'i', pathOrInlineDv: vector = '' } = deletionVector ?? {};
  if (storageType === 'i') return [decodeURIComponent(path)];
  const words = vector.slice(-Z85_UUID_LENGTH).match(/.{5}/g) ?? [];
  const uuid = words
    .map((word) => [...word].reduce((sum, digit) => sum * 85 + Z85.indexOf(digit), 0))
    .map((number) => number.toString(16).padStart(8, '0'))
    .join('')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const folder = vector.slice(0, -Z85_UUID_LENGTH);
  return [decodeURIComponent(path), `${folder && `${folder}/`}deletion_vector_${uuid}.bin`];
}
