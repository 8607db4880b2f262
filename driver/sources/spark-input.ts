import type { FileSet, Source } from '../pipeline/pipeline.ts';
import type { ParquetLayout } from '../types/stored-type.ts';
import type { FileNames } from './field-names.ts';

/** The first line that a group of CSV files shares, and how their rows are written. */
export interface CsvHeader {
  /** As in the file, without a byte-order mark or a line end. Empty for files without a header. */
  readonly line: string;
  readonly delimiter: string;
  readonly isPadded?: boolean;
  /** A number such as 12.000 may be twelve or twelve thousand. */
  readonly hasDoubtfulPoints?: boolean;
  /** For each column, the declared field that it holds, or null. */
  readonly fields: readonly (string | null)[];
}

/** What files have in common, if Spark must know that to read them. */
export interface FileGroup {
  readonly header?: CsvHeader;
  readonly layout?: ParquetLayout;
}

/** A source's files as Spark gets them. */
export interface ListedInput {
  /** Files in the source's own format. Each `path` is the input file's `path`. */
  readonly direct: readonly (FileSet & FileGroup)[];
  /**
   * Records that the driver has split, as UTF-8 JSON Lines. Each line has `_file` (the input file's `path`), `_entry`
   * (within an archive), `_line` and `_text` (as it came, cut to 2,000 characters). Then it has either `_problem`, or the
   * declared fields by their declared names, each as text (a number as it was written) or absent. Nested JSON has the
   * whole record as `_json` instead. Flat JSON that is not just as declared has `_etl_keys` too.
   * Spark checks the types.
   */
  readonly split?: FileSet & {
    /** The fields that `name=value` folders give to some of these records. */
    readonly folderFields?: readonly string[];
  };
  /** Those that have a field's name in another letter case. */
  readonly headers?: readonly FileNames[];
  /** In a second try, the source with the other spellings that the first found. Every record then gives its keys. */
  readonly respelt?: Source;
}

/** On HDFS, which the driver cannot list, it is the folder. */
export type SparkInput = ListedInput | string;
