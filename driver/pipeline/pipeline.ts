import type { Field, Source } from './sources/source.ts';

export type { Field, Source };

/** A way to build a model that its header demands. The model is refused unless that way is proved. */
export interface Incremental {
  readonly by: 'file' | 'partition' | 'latest';
  readonly of: readonly string[];
}

/** The select gives changes to keys, and the model has each key's current row, or all its versions. */
export interface Changes {
  readonly orderBy: readonly string[];
  /** A condition. */
  readonly deleted?: string;
  /** The columns in which a difference makes a new version, or all. */
  readonly history?: true | readonly string[];
  /** Each value of the order is a whole copy, which deletes the keys that it lacks. */
  readonly fullDumps?: true;
  /** Columns of the select that the model does not keep. */
  readonly omit: readonly string[];
}

/** A file of `functions/`. */
export interface PythonFunction {
  readonly name: string;
  readonly file: string;
  readonly source: string;
}

export interface Model {
  readonly name: string;
  readonly layer: 'staging' | 'tables';
  /** Relative to the pipeline's folder. */
  readonly file: string;
  readonly description?: string;
  readonly key: readonly string[];
  readonly partitionBy: readonly string[];
  /** Those that stop a run. The others are among the pipeline's audits. */
  readonly checks: Readonly<Record<string, string>>;
  readonly warnedChecks?: readonly string[];
  readonly distinctOn: readonly string[];
  readonly incremental?: Incremental;
  readonly changes?: Changes;
  /** The select, with its tags filled in and its comments blanked. */
  readonly sql: string;
  /** Where each line of `sql` was written, unless that is the same line of its file. */
  readonly places?: readonly string[];
  /** The parts of its header that name columns, each with where it was written. */
  readonly headerPlaces?: readonly (readonly [text: string, place: string])[];
  /** Changes with anything here or in its sources' declarations that could change its rows or audits. */
  readonly fingerprint: string;
  readonly refs: readonly string[];
  readonly sources: readonly string[];
  /** Those that its select and its header call, if any. */
  readonly functions?: readonly PythonFunction[];
  /** Its rows or checks depend on when it is built. */
  readonly readsClock: boolean;
}

/** A select of offending rows. It sees the lake as a run will leave it, and is no part of its model's fingerprint. */
export interface Audit {
  readonly model: string;
  /** As in `check positive`, `unique email`, `references customer_id` and `audit paid_in_full`. */
  readonly name: string;
  /** Where the header declares it. */
  readonly place: string;
  /** What a failure is, in words that a count of rows completes. */
  readonly failure: string;
  readonly sql: string;
  /** Where each line of `sql` was written. */
  readonly places: readonly string[];
  /** The models that it reads. */
  readonly refs: readonly string[];
  readonly functions?: readonly PythonFunction[];
  /** It reports, and does not stop the run. */
  readonly warn: boolean;
  /** It is a check that stops a run, which its model's own step holds each new row to. */
  readonly checkedInBuild?: boolean;
  readonly readsClock: boolean;
  readonly fingerprint: string;
}

export interface Pipeline {
  readonly sources: readonly Source[];
  /** Each after the models that it reads. */
  readonly models: readonly Model[];
  readonly audits: readonly Audit[];
  /** By model and column, what the header says of it. */
  readonly descriptions: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** What looks like a mistake, and stops nothing. */
  readonly warnings: readonly string[];
}

/** Files for Spark to read. */
export interface FileSet {
  /** A location that holds them all. */
  readonly root: string;
  readonly files: readonly { readonly path: string; readonly size: number }[];
}

export const LONGEST_RECORD_BYTES = 16 * 1024 ** 2;
