/** What every step on EMR starts with. */
export const FIXED_PROPERTIES = {
  // Derby admits one process at a time, and a shared catalog would keep a step's scratch tables.
  'spark.sql.catalogImplementation': 'in-memory',
  // It holds only the empty tables of a script's first pass. A table with rows has a location of its own.
  'spark.sql.warehouse.dir': 'file:///tmp/emr-etl-warehouse',
  'spark.sql.variable.substitute': 'false',
  // A step writes only to a fresh folder of its own, so S3A need not look for what is in the way. EMRFS reads neither.
  'spark.hadoop.fs.s3a.performance.flags': 'create,mkdir,delete',
  'spark.hadoop.fs.s3a.committer.magic.track.commits.in.memory.enabled': 'true',
};
