/** Checking the bytecode of Hadoop, Spark and AWS's client is much of a start, and tests nothing of ours. */
export const UNVERIFIED = ['-XX:+UnlockDiagnosticVMOptions', '-XX:-BytecodeVerificationRemote'];

/** For a stand-in's JVM, which lives briefly and shares its cores. */
export const QUICK_JAVA = [
  '-XX:TieredStopAtLevel=1',
  // With the quick compiler alone, the room for compiled code is by default too small for Spark.
  '-XX:ReservedCodeCacheSize=200m',
  '-XX:+UseSerialGC',
  // Below this, loading classes sets off no full collection.
  '-XX:MetaspaceSize=256m',
  '-XX:-UsePerfData',
  ...UNVERIFIED,
];
