import type { Source } from '../../pipeline/sources/source.ts';
import type { SourceListing } from '../../sources/listing.ts';

/** A source, and the files or the version of it that a plan is made from. */
export interface Input {
  readonly source: Source;
  readonly listing: SourceListing;
}
