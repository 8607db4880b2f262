import type { Partition, Table } from '@aws-sdk/client-glue';
import { EtlError, hasCode, messageOf, usageError } from '../../common/errors.ts';
import type { BaseRuntime } from '../../engines/runtime.ts';
import { type PinnedTable, type TableRuntime, runtimeOf } from '../../pipeline/sources/pinned-table.ts';
import type { Source } from '../../pipeline/sources/source.ts';
import { withChosenFiles } from '../../sources/find/choose-files.ts';
import { missingSourceError, refuseCovering } from '../../sources/find/find-sources.ts';
import { formatOf } from '../../sources/formats.ts';
import type { SourceListing } from '../../sources/listing.ts';
import { kindOf } from '../../sources/table/glue-kinds.ts';
import { readHiveTable } from '../../sources/table/hive.ts';
import { fieldsFrom } from '../../sources/table/table-fields.ts';
import { columnFor, valueOf } from '../../sources/table/table-format.ts';
import type { TableReader } from '../../sources/table/table-reader.ts';
import type { Input } from './input.ts';
import { readLakeTable } from './other-lake.ts';

// Finds the one version of each source's table that a run will read. It needs no Spark, and changes nothing.

export type TableAccess = Pick<BaseRuntime, 'settings' | 'open' | 'context'>;

const READERS: Readonly<Record<TableRuntime, () => Promise<TableReader>>> = {
  iceberg: async () => (await import('../../sources/table/iceberg.ts')).pinIceberg,
  delta: async () => (await import('../../sources/table/delta.ts')).pinDelta,
};

export async function pinGlueTable(
  source: Source,
  before: PinnedTable | undefined,
  access: TableAccess,
): Promise<Input> {
  const { settings, context } = access;
  const { openGlueTables } = await import('../../sources/table/glue-tables.ts');
  const name = source.table ?? source.name;
  const glue = await openGlueTables(settings.aws, context);
  const entry = await glue.table(name);
  try {
    return await pinEntry(source, { name, entry, before, partitions: () => glue.partitions(name) }, access);
  } catch (error) {
    if (!entry.IsRegisteredWithLakeFormation || !hasCode(error, 'access-denied')) throw error;
    throw new EtlError('access-denied', `Lake Formation governs the files of ${name}. ${messageOf(error)}`, {
      hint: 'emr-etl takes no credentials from Lake Formation, so IAM and the bucket must let these credentials and Spark read the files. `emr-etl setup` grants that.',
    });
  }
}

async function pinEntry(
  source: Source,
  table: { name: string; entry: Table; before?: PinnedTable; partitions: () => Promise<Partition[]> },
  access: TableAccess,
): Promise<Input> {
  const { name, entry, before } = table;
  const { settings, open } = access;
  const kind = kindOf(name, entry);
  refuseCovering(settings.output, kind.location, `the table ${name}`);
  const ofLake = await readLakeTable(source, kind.location, access);
  if (ofLake) return ofLake;
  if ('runtime' in kind) return pinWith(kind.runtime, source, { ...kind, before }, access);
  const partitions = entry.PartitionKeys?.length ? await table.partitions() : [];
  return readHiveTable(source, { name, ...kind, entry, partitions }, { open, output: settings.output });
}

/** The source as a table, if it is declared as one or lies in another lake. */
export async function pinIfTable(input: Input, before: PinnedTable | undefined, access: TableAccess): Promise<Input> {
  const { source, listing } = input;
  const runtime = runtimeOf(source);
  if (runtime && listing.foundInstead) throw missingSourceError(listing);
  if (formatOf(source).isParsed || listing.foundInstead) return input;
  const ofLake = await readLakeTable(source, listing.location, access);
  if (ofLake) return { ...ofLake, listing: await withChosenFiles(ofLake.listing, source.files) };
  return runtime ? pinWith(runtime, source, { location: listing.location, before }, access) : input;
}

async function pinWith(
  runtime: TableRuntime,
  declared: Source,
  table: { location: string; metadata?: string; before?: PinnedTable },
  { open, context }: TableAccess,
): Promise<Input> {
  const { location } = table;
  const { pinned, ...found } = await (await READERS[runtime]())({ ...table, open, context });
  const { columns = [] } = pinned;
  const fields = fieldsFrom(declared, columns);
  const misfit = fields.find((field) => field.format ?? field.zone ?? !valueOf(field, columns));
  if (misfit)
    throw usageError(
      'table-column',
      `${declared.name} declares ${misfit.name} otherwise than its table has it, which is as ${columnFor(misfit, columns)?.type}.`,
      'Give it that type in sources.yml, with no format or zone, and convert it in a model.',
    );
  const listing: SourceListing = { source: declared.name, location, root: location, files: [], skipped: [], ...found };
  return { source: { ...declared, format: runtime, fields, pinned }, listing };
}
