import { STARTING_PROPERTIES } from '../fixed-properties.ts';
import type { Properties } from './spark-size.ts';

/** A step writes only to a fresh folder of its own, so S3A need not look for what is in the way. EMRFS reads neither. */
export const S3A_DEFAULTS: Properties = {
  'spark.hadoop.fs.s3a.performance.flags': 'create,mkdir,delete',
  'spark.hadoop.fs.s3a.committer.magic.track.commits.in.memory.enabled': 'true',
};

/** What every step on EMR starts with, beside its sizes. */
export function stepProperties(spark: Properties): Properties {
  return {
    ...S3A_DEFAULTS,
    // The driver goes by each script's result, and marks a table itself once it is published.
    'spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs': 'false',
    ...spark,
    ...STARTING_PROPERTIES,
    // It holds only the empty tables that models are checked against. A table with rows has a location of its own.
    'spark.sql.warehouse.dir': 'file:///tmp/emr-etl-warehouse',
  };
}
