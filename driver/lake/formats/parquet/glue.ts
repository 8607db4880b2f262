import type { PartitionInput, Table, TableInput } from '@aws-sdk/client-glue';
import { EtlError } from '../../../common/errors.ts';
import { listSome } from '../../../common/format.ts';
import type { GlueCatalog, GlueTarget } from '../../glue/glue-catalog.ts';
import {
  COMMENTS_PARAMETER,
  LAKE_PARAMETER,
  NULL_KEY_CHOICES,
  type Stored,
  columnsOf,
  describeNullKey,
  gluePartitions,
  glueTable,
  isOurs,
  placeOf,
} from '../../glue/glue-table.ts';
import { reportedMembers } from '../../../types/reported-type.ts';
import { unnameable } from '../../glue/glue-type.ts';
import type { Manifest, PublishedModel } from '../../manifest.ts';
import { partitionValues } from '../../partition-path.ts';

export async function syncTables(catalog: GlueCatalog, manifest: Manifest, target: GlueTarget): Promise<void> {
  const { database, lakeLocation, context, tablePrefix = '' } = target;
  const unmatched = new Map((await catalog.tables()).map((table) => [table.Name, table]));
  const taken: string[] = [];
  for (const [name, model] of Object.entries(manifest.tables)) {
    const table = glueTable(name, model, lakeLocation);
    const wanted = { ...table, Name: `${tablePrefix}${table.Name}` };
    const present = unmatched.get(wanted.Name);
    unmatched.delete(wanted.Name);
    if (present && !isOurs(present, lakeLocation) && placeOf(present) !== placeOf(wanted)) {
      taken.push(tablePrefix + name);
      continue;
    }
    for (const message of shortcomings(name, model)) context.emit({ type: 'warning', message });
    await syncTable(catalog, wanted, present);
    if (model.partitionBy.length > 0) await syncPartitions(catalog, wanted, gluePartitions(model, lakeLocation));
  }
  for (const table of unmatched.values()) if (isOurs(table, lakeLocation)) await catalog.deleteTable(table.Name);
  if (taken.length > 0) {
    throw new EtlError('glue-failed', `The Glue database ${database} has ${listSome(taken)} for other data.`, {
      hint: 'Those tables were left alone. Drop them, or set another GLUE_DATABASE.',
    });
  }
}

/** What readers of a plain table cannot have through Glue. A build refuses a null key, but a table may have had it before. */
function shortcomings(name: string, model: PublishedModel): string[] {
  const members = reportedMembers(model.columns).flatMap(unnameable);
  const nullKey = describeNullKey(
    model,
    model.files.map(({ key }) => partitionValues(key, model.partitionBy.length)),
  );
  const messages = nullKey ? [`In ${name}, ${nullKey}. ${NULL_KEY_CHOICES}`] : [];
  if (members.length > 0) {
    messages.push(
      `The Glue table ${name} is without ${listSome(members)}, since Athena takes only letters, digits, _ and . in a member's name. Rename such members in the select.`,
    );
  }
  return messages;
}

async function syncTable(catalog: GlueCatalog, wanted: TableInput, present: Table | undefined): Promise<void> {
  if (!present) return void (await catalog.createTable(wanted));
  if (columnsOf(present.PartitionKeys) !== columnsOf(wanted.PartitionKeys)) {
    // Partitions under the old keys would make no sense, and they go with their table.
    await catalog.deleteTable(present.Name);
    return void (await catalog.createTable(wanted));
  }
  const isMarked = [LAKE_PARAMETER, COMMENTS_PARAMETER, 'metadata_location'].every(
    (key) => present.Parameters?.[key] === wanted.Parameters?.[key],
  );
  if (!isMarked || shapeOf(present) !== shapeOf(wanted)) await catalog.updateTable(wanted);
}

async function syncPartitions(
  catalog: GlueCatalog,
  { Name = '' }: TableInput,
  wanted: PartitionInput[],
): Promise<void> {
  const missing = new Map(wanted.map((partition) => [JSON.stringify(partition.Values), partition]));
  const changed: PartitionInput[] = [];
  const gone: { Values: string[] | undefined }[] = [];
  const seen = new Set<string>();
  for await (const present of catalog.partitions(Name)) {
    const id = JSON.stringify(present.Values);
    const partition = missing.get(id);
    if (!partition && !seen.has(id)) gone.push({ Values: present.Values });
    if (partition && shapeOf(partition) !== shapeOf(present)) changed.push(partition);
    missing.delete(id);
    seen.add(id);
  }
  await catalog.createPartitions(Name, [...missing.values()]);
  await catalog.updatePartitions(Name, changed);
  await catalog.deletePartitions(Name, gone);
}

function shapeOf(entry: Stored): string {
  return `${placeOf(entry)} ${columnsOf(entry.StorageDescriptor?.Columns)}`;
}
