import type { Context } from '../../common/context.ts';
import type { PinnedTable } from '../../pipeline/sources/pinned-table.ts';
import type { OpenStorage } from '../../storage/storage.ts';

export interface PinRequest {
  readonly location: string;
  /** The file that a catalog names as current. */
  readonly metadata?: string;
  /** The version that the lake was last built from. */
  readonly before?: PinnedTable;
  readonly open: OpenStorage;
  readonly context: Context;
}

export interface Pin {
  readonly pinned: PinnedTable;
  /**
   * A condition for each partition whose rows may differ from those `before`, so none if no row does. Undefined if that
   * is not known, or the earlier rows can no longer be read.
   */
  readonly changed?: readonly string[];
  /** Where it is set to write files outside its location. */
  readonly otherPlaces?: readonly string[];
}

/** Learns a table's current version from its metadata, with no Spark. */
export type TableReader = (request: PinRequest) => Promise<Pin>;

/** More would take Spark longer to plan than they save. */
const MOST_CONDITIONS = 500;

/** Each partition is given by what is known of its rows. One of which nothing is known may hold any. */
export function partitionConditions(partitions: readonly (readonly string[])[]): string[] | undefined {
  const conditions = new Set(partitions.map((facts) => facts.join(' and ')));
  return conditions.has('') || conditions.size > MOST_CONDITIONS ? undefined : [...conditions].sort();
}
