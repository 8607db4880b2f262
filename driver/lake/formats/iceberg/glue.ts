import type { Table, TableInput } from '@aws-sdk/client-glue';
import { EtlError } from '../../../common/errors.ts';
import type { GlueCatalog } from '../../glue/glue-catalog.ts';
import { COMMENTS_PARAMETER, columnsOf, glueTable, isOurs, placeOf } from '../../glue/glue-table.ts';
import type { Manifest, PublishedModel } from '../../manifest.ts';
import { versionOfTable } from './lake-state.ts';
import { foreignCommit, metadataKey, uriIn, versionIn } from './table-folder.ts';

// An Iceberg table's entry in Glue only points at a metadata file. Moving that pointer is the commit.

const MOST_ROUNDS = 5;

/** Throws if an entry of one of these tables is another table's, or names a commit that is not ours. Changes nothing. */
export function checkEntries(
  entries: readonly Table[],
  tables: readonly string[],
  manifest: Manifest | undefined,
  lakeLocation: string,
): void {
  const uriOf = uriIn(lakeLocation);
  for (const name of tables) {
    const entry = entries.find(({ Name }) => Name === name.toLowerCase());
    if (!entry) continue;
    const where = `${entry.DatabaseName}.${entry.Name}`;
    if (!isOurs(entry, lakeLocation) && placeOf(entry) !== uriOf(name)) {
      throw new EtlError('glue-failed', `The Glue table ${where} is for other data, in ${placeOf(entry)}.`, {
        hint: 'It was left alone. Remove it with `aws glue delete-table`, or set another GLUE_DATABASE.',
      });
    }
    const pointer = entry.Parameters?.metadata_location;
    if (pointer === undefined) continue;
    const version = versionIn(pointer) ?? Infinity;
    if (version > versionOfTable(manifest?.iceberg, name) || pointer !== uriOf(metadataKey(name, version)))
      throw foreignCommit(name, `the Glue table ${where} names ${pointer}`);
  }
}

/** Points each entry at the manifest's version. An entry is changed only if it is still as it was read. */
export async function switchEntries(catalog: GlueCatalog, manifest: Manifest, lakeLocation: string): Promise<void> {
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const entries = await catalog.tables();
    checkEntries(entries, Object.keys(manifest.tables), manifest, lakeLocation);
    const unmatched = new Map(entries.map((entry) => [entry.Name, entry]));
    let isSettled = true;
    for (const [name, model] of Object.entries(manifest.tables)) {
      const present = unmatched.get(name.toLowerCase());
      unmatched.delete(name.toLowerCase());
      const wanted = icebergEntry(name, model, versionOfTable(manifest.iceberg, name), lakeLocation, present);
      if (!(await switchEntry(catalog, wanted, present))) isSettled = false;
    }
    if (!isSettled) continue;
    for (const entry of unmatched.values()) if (isOurs(entry, lakeLocation)) await catalog.deleteTable(entry.Name);
    return;
  }
  throw new EtlError('glue-failed', 'The Glue tables kept changing while they were being switched.', {
    hint: 'Stop whatever else writes to them, such as a crawler, and run the same command again.',
  });
}

/** False if the entry has changed since it was read, which a lost reply of our own also causes. */
async function switchEntry(catalog: GlueCatalog, wanted: TableInput, present: Table | undefined): Promise<boolean> {
  // The partitions of a plain table go with it.
  if (present?.PartitionKeys?.length) await catalog.deleteTable(present.Name);
  if (!present || present.PartitionKeys?.length) return catalog.createTable(wanted);
  const isSame = (key: string): boolean => present.Parameters?.[key] === wanted.Parameters?.[key];
  const hasColumns = columnsOf(present.StorageDescriptor?.Columns) === columnsOf(wanted.StorageDescriptor?.Columns);
  return (
    (hasColumns && ['metadata_location', COMMENTS_PARAMETER].every(isSame)) ||
    catalog.updateTableIfSame(wanted, present)
  );
}

/** As Iceberg's own Glue catalog writes it, which Athena and Spark read. What people have added to `present` stays. */
function icebergEntry(
  name: string,
  model: PublishedModel,
  version: number,
  lakeLocation: string,
  present: Table | undefined,
): TableInput {
  const uriOf = uriIn(lakeLocation);
  const columns = model.columns.map((column) => ({
    ...column,
    type: column.type.replace(/\b(tiny|small)int\b(?!:)/g, 'int'),
  }));
  const plain = glueTable(name, { ...model, columns, partitionBy: [] }, lakeLocation);
  const { [COMMENTS_PARAMETER]: described, ...added } = present?.Parameters ?? {};
  const pointer = uriOf(metadataKey(name, version));
  const previous = added.metadata_location;
  const commented = described === plain.Parameters?.[COMMENTS_PARAMETER] ? present?.StorageDescriptor?.Columns : [];
  return {
    Name: plain.Name,
    Description: present?.Description,
    TableType: plain.TableType,
    Parameters: {
      ...added,
      ...plain.Parameters,
      classification: 'iceberg',
      table_type: 'ICEBERG',
      metadata_location: pointer,
      ...(previous && previous !== pointer && { previous_metadata_location: previous }),
    },
    StorageDescriptor: {
      Location: uriOf(name),
      Columns: plain.StorageDescriptor?.Columns?.map((column) => ({
        ...column,
        Comment: commented?.find(({ Name }) => Name === column.Name)?.Comment ?? column.Comment,
      })),
    },
  };
}
