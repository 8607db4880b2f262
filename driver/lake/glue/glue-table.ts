import type { Column as GlueColumn, PartitionInput, StorageDescriptor, TableInput } from '@aws-sdk/client-glue';
import { NULL_FOLDER_VALUE } from '../../common/folder-values.ts';
import { hashOf } from '../../common/hash.ts';
import { joinLocation } from '../../common/location.ts';
import { descriptionOf } from '../annotations.ts';
import { reportedType } from '../../types/reported-type.ts';
import { glueType } from './glue-type.ts';
import type { Column, PublishedModel } from '../manifest.ts';
import { partitionValues } from '../partition-path.ts';

/** The parameter that marks a table or a database as a lake's. Its value is the lake's location. */
export const LAKE_PARAMETER = 'emr-etl:lake';

/** Changes with the descriptions of a table's columns. While it does not, comments that people added in Glue stay. */
export const COMMENTS_PARAMETER = 'emr-etl:comments';

const LONGEST_COMMENT = 255;

/** A published table as Glue describes one. */
export function glueTable(name: string, model: PublishedModel, lakeLocation: string): TableInput {
  const keys = model.partitionBy.flatMap((key) => model.columns.filter((column) => sameName(column.name, key)));
  const storage = parquetAt(joinLocation(lakeLocation, name), model);
  const commented = (column: GlueColumn): GlueColumn => {
    const { name = '' } = model.columns.find((one) => sameName(one.name, column.Name ?? '')) ?? {};
    // Glue takes one short line.
    const comment = descriptionOf(model, name)
      ?.replace(/[\s\p{Cc}]+/gu, ' ')
      .trim();
    return comment ? { ...column, Comment: comment.slice(0, LONGEST_COMMENT).replace(/\p{Cs}$/u, '') } : column;
  };
  const comments = model.descriptions && { [COMMENTS_PARAMETER]: hashOf(model.descriptions) };
  return {
    Name: name.toLowerCase(),
    TableType: 'EXTERNAL_TABLE',
    Parameters: { EXTERNAL: 'TRUE', classification: 'parquet', [LAKE_PARAMETER]: lakeLocation, ...comments },
    PartitionKeys: keys.flatMap(glueKey).map(commented),
    StorageDescriptor: { ...storage, Columns: storage.Columns?.map(commented) },
  };
}

export function gluePartitions(model: PublishedModel, lakeLocation: string): PartitionInput[] {
  if (model.partitionBy.length === 0) return [];
  const fileInEachFolder = new Map(model.files.map(({ key }) => [key.slice(0, key.lastIndexOf('/')), key]));
  const storage = parquetAt(lakeLocation, model);
  return [...fileInEachFolder].map(([folder, key]) => ({
    Values: partitionValues(key, model.partitionBy.length).map((value) => value ?? NULL_FOLDER_VALUE),
    StorageDescriptor: { ...storage, Location: `${joinLocation(lakeLocation, folder)}/` },
  }));
}

/** The types that Glue parses a partition's value as, when it is given a filter. */
const PARSED_KEY = /^(tinyint|smallint|int|bigint|decimal|date|timestamp)/;

export const NULL_KEY_CHOICES =
  'Give the nulls a value in the select, as in coalesce(year, 0), or cast the column to a string, or use --table-format iceberg.';

/** What to say if one of these partitions would break filters in Glue, which has only a text to stand for a null. */
export function describeNullKey(
  { columns, partitionBy }: { columns: readonly Column[]; partitionBy: readonly string[] },
  partitions: readonly (readonly (string | null)[])[],
): string | undefined {
  const key = partitionBy
    .map((name) => columns.find((column) => sameName(column.name, name)))
    .find(
      (column, index) => PARSED_KEY.test(column?.type ?? '') && partitions.some((values) => values[index] === null),
    );
  return (
    key &&
    `the partition column ${key.name} has a null, and Glue fails every filter on a key of the type ${key.type} that has one`
  );
}

export interface Stored {
  readonly StorageDescriptor?: StorageDescriptor;
}

export function isOurs(entry: { Parameters?: Record<string, string> }, lakeLocation: string): boolean {
  return entry.Parameters?.[LAKE_PARAMETER] === lakeLocation;
}

export function placeOf({ StorageDescriptor }: Stored): string | undefined {
  return StorageDescriptor?.Location?.replace(/\/+$/, '');
}

export function columnsOf(columns: GlueColumn[] = []): string {
  return JSON.stringify(columns.map(({ Name, Type }) => [Name, Type]));
}

function parquetAt(location: string, { columns, partitionBy }: PublishedModel): StorageDescriptor {
  return {
    Location: `${location}/`,
    Columns: columns.filter(({ name }) => !partitionBy.some((key) => sameName(key, name))).flatMap(glueColumn),
    InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
    OutputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
    SerdeInfo: {
      SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
      Parameters: { 'serialization.format': '1' },
    },
  };
}

// Glue keeps names in lower case.
function glueColumn({ name, type }: Column): GlueColumn[] {
  const Type = glueType(reportedType(type));
  return Type ? [{ Name: name.toLowerCase(), Type }] : [];
}

// In a folder's name an interval is spelled out.
function glueKey({ name, type }: Column): GlueColumn[] {
  return glueColumn({ name, type: type.startsWith('interval') ? 'string' : type });
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
