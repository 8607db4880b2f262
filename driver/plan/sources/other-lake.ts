import { posix } from 'node:path';
import { EtlError, hasCode, usageError } from '../../common/errors.ts';
import { isS3, splitS3 } from '../../common/location.ts';
import type { BaseRuntime } from '../../engines/runtime.ts';
import { tableFormatOf } from '../../lake/formats/formats.ts';
import { MANIFEST, PRIVATE } from '../../lake/layout.ts';
import { type Manifest, manifestReader, publishedModel, versionOf } from '../../lake/manifest.ts';
import { readSettled } from '../../lake/settled-read.ts';
import type { Source } from '../../pipeline/sources/source.ts';
import { fieldsFrom } from '../../sources/table/table-fields.ts';
import { openParent, unreadableTable } from '../../sources/table/table-files.ts';
import { typeSql } from '../../types/reported-type.ts';
import type { Input } from './input.ts';

// A table of another emr-etl lake is the files that its manifest lists.

type Access = Pick<BaseRuntime, 'open' | 'context'>;

/** It goes by a listing, which is allowed wherever the table's files are. What may not be listed is taken for no lake. */
export async function isInLake(location: string, { open }: Access): Promise<boolean> {
  if (isS3(location) && !splitS3(location).prefix) return false;
  try {
    return (await (await open(posix.dirname(location))).children(PRIVATE)).files.some(({ key }) => key === MANIFEST);
  } catch (error) {
    if (hasCode(error, 'access-denied', 'file-error', 'no-such-bucket')) return false;
    throw error;
  }
}

/** Undefined if the location is no table of a lake. */
export async function readLakeTable(declared: Source, location: string, access: Access): Promise<Input | undefined> {
  if (!(await isInLake(location, access))) return undefined;
  const [lake, name] = await openParent(location, access.open);
  return readSettled(lake, manifestReader(lake), access.context, async (manifest) => {
    const table = publishedModel(manifest, { name, layer: 'tables' });
    if (!table) return undefined;
    const isReplacedInPlace = tableFormatOf(manifest).isReadByFolder || undefined;
    if (declared.whenGone === 'keep' && !isReplacedInPlace) throw cannotKeep(declared);
    const stored = new Map((await lake.list(name)).map((file) => [file.key, file]));
    const files = table.files.map(({ key, size }) => {
      const file = stored.get(key);
      if (file?.size === size) return { path: key, size, version: file.version };
      throw unreadableTable(location, `${key} is missing or altered`, "Run that lake's own pipeline, which mends it.");
    });
    const columns = table.columns.map((column) => ({ name: column.name, type: typeSql(column.type) }));
    const pinned = {
      location,
      version: versionOf(table),
      partitionBy: table.partitionBy,
      ...(isReplacedInPlace && { isReplacedInPlace }),
    };
    // A Parquet source may also declare members of structs, and columns that its files lack.
    const hasOwn = declared.fields.length > 0;
    const fields = hasOwn && declared.format === 'parquet' ? declared.fields : fieldsFrom(declared, columns);
    return {
      source: { ...declared, format: 'parquet', fields, ...(!hasOwn && { ownFields: true }), pinned },
      listing: { source: declared.name, location, root: lake.location, files, skipped: [] },
    };
  });
}

/** Throws if a lake has replaced, or is replacing, files that a run has been reading. */
export async function requireSameVersion({ name, pinned }: Source, { open, context }: Access): Promise<void> {
  if (!pinned?.isReplacedInPlace) return;
  const lake = await open(posix.dirname(pinned.location));
  const table = { name: posix.basename(pinned.location), layer: 'tables' } as const;
  const versionIn = (manifest?: Manifest): Promise<string | undefined> =>
    Promise.resolve(versionOf(publishedModel(manifest, table)));
  if ((await readSettled(lake, manifestReader(lake), context, versionIn)) === pinned.version) return;
  throw new EtlError('lake-changed', `${lake.location} published ${table.name} while this run read it as ${name}.`, {
    hint: 'Nothing was published. Run the same command again. An Iceberg lake can be read at any time.',
  });
}

function cannotKeep({ name }: Source): EtlError {
  const message = `${name} is a table of an Iceberg lake, whose new files replace the old ones.`;
  return usageError('table-unreadable', message, 'Remove its when_gone from sources.yml.');
}
