import type { Column as GlueColumn, PartitionInput, StorageDescriptor, TableInput } from '@aws-sdk/client-glue';
import { NULL_FOLDER_VALUE } from '../common/folder-values';
import { hashOf } from '../common/hash';
import { joinLocation } from '../common/location';
import { descriptionOf } from './annotations';
import type { Column, PublishedModel } from './manifest';
import { partitionValues } from './partition-path';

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
    PartitionKeys: keys.map(glueKey).map(commented),
    StorageDescriptor: { ...storage, Columns: storage.Columns?.map(commented) },
  };
}

export function gluePartitions(model: PublishedModel, lakeLocation: string): PartitionInput[] {
  if (model.partitionBy.length === 0) return [];
  const fileInEachFolder = new Map(model.files.map(({ key }) => [key.slice(0, key.lastIndexOf('/')), key]));
  return [...fileInEachFolder].map(([folder, key]) => ({
    Values: partitionValues(key, model.partitionBy.length).map((value) => value ?? NULL_FOLDER_VALUE),
    StorageDescriptor: parquetAt(joinLocation(lakeLocation, folder), model),
  }));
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

function parquetAt(location: string, { columns, partitionBy }: PublishedModel): StorageDescriptor {
  return {
    Location: `${location}/`,
    Columns: columns.filter(({ name }) => !partitionBy.some((key) => sameName(key, name))).map(glueColumn),
    InputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
    OutputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
    SerdeInfo: {
      SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
      Parameters: { 'serialization.format': '1' },
    },
  };
}

// Glue keeps names in lower case, and has Hive's types. Those have no interval, so it is told what the files hold.
function glueColumn({ name, type }: Column): { Name: string; Type: string } {
  const stored = type
    .replace(/\btimestamp_ntz\b(?!:)/g, 'timestamp')
    .replace(/\binterval (year( to month)?|month)(?=[,>]|$)/g, 'int')
    .replace(/\binterval \w+( to \w+)?(?=[,>]|$)/g, 'bigint');
  return { Name: name.toLowerCase(), Type: stored };
}

// In a folder's name an interval is spelled out.
function glueKey({ name, type }: Column): { Name: string; Type: string } {
  return glueColumn({ name, type: type.startsWith('interval') ? 'string' : type });
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}
