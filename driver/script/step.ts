import type { PythonFunction } from '../pipeline/pipeline.ts';

// What the driver and templates/runner/runner.py agree on.

/** A step, as the runner reads it. */
export interface StepDocument {
  /** Spark's properties, for every script. */
  readonly settings: Readonly<Record<string, string>>;
  /** Properties whose values go into the log. */
  readonly shown: readonly string[];
  /** How many entries of the schedule may run at once. */
  readonly workers: number;
  /** No two scripts are in sections of these names at once, nor between two that follow each other. */
  readonly exclusive: readonly string[];
  /** By name, the location of each, and where its result goes once it has ended or has stopped the step. */
  readonly scripts: Readonly<Record<string, { readonly sql: string; readonly result: string }>>;
  /** By script, the functions that its session is given. */
  readonly functions?: Readonly<Record<string, readonly PythonFunction[]>>;
  readonly schedule: readonly Entry[];
  /** Where the first failure is reported. */
  readonly failure: string;
}

export interface Entry {
  readonly script: string;
  readonly sections: readonly string[];
  /** The places in the schedule of the entries that it waits for. */
  readonly after: readonly number[];
  /** A failure or a stop cancels every other entry. */
  readonly outlastsFailure: boolean;
}

// No model's name has a hyphen.
export const INPUTS_SCRIPT = 'step-inputs';
export const AUDITS_SCRIPT = 'all-audits';
export const FAILURE_FILE = 'step-failure.json';

/** Given the folder of a load or a model, or that which a script of that name would have. */
export function resultFile(folder: string): string {
  return `${folder}.json`;
}

/** For a script that the driver did not render. It has the section `main`, and reports as `main` in the folder. */
export function stepOfOneScript(sql: string, folder: string): StepDocument {
  return {
    settings: {},
    shown: [],
    workers: 1,
    exclusive: [],
    scripts: { main: { sql, result: resultFile(`${folder}/main`) } },
    schedule: [{ script: 'main', sections: ['main'], after: [], outlastsFailure: false }],
    failure: `${folder}/${FAILURE_FILE}`,
  };
}

// Within the folder of a load or a model.
export const RECORDS_FOLDER = 'records';
export const REJECTS_FOLDER = 'rejects';
export const ROWS_FOLDER = 'rows';
export const COPY_FOLDER = 'copy';

/** A cluster's own build of Spark decides these, so a step there shows them. */
export const CATALOG_PROPERTY = 'spark.sql.catalogImplementation';
export const COMMITTER_PROPERTY = 'spark.sql.sources.commitProtocolClass';
