import { sep } from 'node:path';
import { EtlError } from '../common/errors.ts';
import { joinLocation } from '../common/location.ts';
import { STAGING } from '../lake/layout.ts';
import type { PublishedModel } from '../lake/manifest.ts';

export type Tables = ReadonlyMap<string, PublishedModel>;

/** Where DuckDB finds the files that the manifest lists. */
export interface TableFiles {
  /** The only folders that DuckDB may open. */
  readonly folders: readonly string[];
  /** Makes these tables readable on this machine, and gives the path for each of their keys. */
  fetch(tables: Tables): Promise<(key: string) => string>;
  release(): Promise<void>;
}

export function filesInPlace(location: string, tables: Tables): TableFiles {
  return {
    // Each by itself, since one may be a link to another disk.
    folders: [...tables.keys(), STAGING].map((name) => joinLocation(location, name)),
    fetch: () => Promise.resolve((key) => location + sep + key),
    release: () => Promise.resolve(),
  };
}

export function lakeChanged(problem: string): EtlError {
  return new EtlError('lake-changed', `The lake's files cannot be read as its manifest lists them. ${problem}`, {
    hint: 'If a run is publishing, try again when it ends (`emr-etl status`). If files were lost, `emr-etl run` or `submit` builds them again.',
  });
}
