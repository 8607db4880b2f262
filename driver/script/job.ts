import type { FileSet, Model, Source, SourceFeed } from '../pipeline/pipeline';
import type { BuildMode } from './build-mode';

export type { BuildMode };

export type PartitionValues = readonly (string | null)[];

/** A model's rows as Parquet. */
export interface StoredRows extends FileSet {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** The files hold the partition columns too, and lie in no folders. */
  readonly isFlat?: boolean;
}

export interface KeyRange {
  readonly values: PartitionValues;
  readonly lowestKey?: string | null;
  readonly highestKey?: string | null;
}

export interface SourceJob {
  readonly source: Source;
  /** Jobs that read the same files share one. For HDFS, which the driver cannot list, it is the folder. */
  readonly feed: SourceFeed | string;
  /** Its records, if an earlier step has parsed them. */
  readonly parsed?: FileSet;
  /** Files whose earlier rows and rejects give way to what they hold now. */
  readonly changed: readonly string[];
  readonly earlierRejects?: FileSet;
}

/** A model to build. */
export interface Job {
  readonly model: Model;
  readonly mode: BuildMode;
  /** The location, under `work/`, for its rows, rejects and result. */
  readonly folder: string;
  readonly sources: readonly SourceJob[];
  /** Its partitions may be so small that reading them back would be slow. */
  readonly hasTinyFiles?: boolean;
  /** Of the published partitions that may stay as they are. */
  readonly digests?: readonly string[];
  /** In an incremental build. */
  readonly published?: StoredRows & { readonly ranges: readonly KeyRange[] };
  readonly history?: History;
}

/** What a build with --keep-history takes over. */
export interface History {
  readonly old: StoredRows & { readonly partitionBy: readonly string[] };
  /** Those that the model has now. */
  readonly columns: StoredRows['columns'];
  /** Paths of input files. */
  readonly gone: readonly string[];
  readonly present: readonly string[];
}

/** A model that the jobs read, and that an earlier run or step built. With both parts, `built` replaces `touched`. */
export interface Upstream {
  readonly model: Model;
  readonly published?: StoredRows;
  readonly built?: StoredRows;
  readonly touched: readonly PartitionValues[];
}

/** Whether a build replaces only some partitions. */
export function isPartial(model: Model, mode: BuildMode): boolean {
  return model.partitionBy.length > 0 && (mode === 'file' || mode === 'partition');
}

/** Columns that staging keeps for the next incremental build, and that no other model sees. */
export const BOOKKEEPING = ['_file', '_duplicate'];

/** A property that a script sets, and so prints, as it comes to each model. */
export const MODEL_MARK = 'etl.model';

/** What that property is for one audit, by its place in the script, or for all. No model has such a name. */
export function auditMark(index: number | 'all'): string {
  return `audit-${index}`;
}

/** A cluster's own build of Spark decides these, so a script there has it print them into the log. */
export const CATALOG_PROPERTY = 'spark.sql.catalogImplementation';
export const COMMITTER_PROPERTY = 'spark.sql.sources.commitProtocolClass';

export const AUDITS_FOLDER = 'audit-findings';
export const RECORDS_FOLDER = 'records';
export const ROWS_FOLDER = 'rows';
export const COPY_FOLDER = 'copy';
export const REJECTS_FOLDER = 'rejects';
export const RESULT_FOLDER = 'result';
export const COLUMNS_FOLDER = 'columns';

/** What a script raises when a column has no name of its own, followed by what Spark calls it. */
export const UNNAMED_COLUMN = 'emr-etl: unnamed column';
export const PLAIN_NAME = /^[^<>()'"`;$,]+$/;
