import { LONGEST_RECORD_BYTES } from '../pipeline/pipeline.ts';

const KB = 1024;
const MB = 1024 * KB;
const GB = 1024 * MB;

/** Counted in characters. */
export const RECORD_SIZE = LONGEST_RECORD_BYTES;
export const RECORD_DEPTH = 1000;
/** How much of a record's text is kept for a reject. */
export const KEPT_TEXT = 2000;

/** Spark spends longer on opening such a file than the driver does on splitting it. */
export const SMALL_FILE_BYTES = 32 * KB;
export const SPLIT_FILE_BYTES = 32 * MB;
/** For one source in one run. */
export const S3_REPAIR_BYTES = GB;

/** Layers of compression and archives, one inside another. */
export const LAYERS = 5;
/** A zip is read from its end, so one inside another layer is held in memory. */
export const INNER_ZIP_BYTES = 64 * MB;

/** Data shrinks to a tenth or a fiftieth. Only a bomb does much better. */
export const MOST_SWELLING = 250;

export function unpackedLimit(packedBytes: number): number {
  return Math.min(20 * GB, Math.max(256 * MB, MOST_SWELLING * packedBytes));
}
