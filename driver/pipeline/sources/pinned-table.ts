import { z } from 'zod';

/** The table formats that Spark reads with a runtime of their own. */
export const TABLE_RUNTIMES = ['iceberg', 'delta'] as const;

export type TableRuntime = (typeof TABLE_RUNTIMES)[number];

/** The one version of someone else's table that a run reads. The lake remembers the last. */
export const pinnedTableSchema = z.object({
  /** Where it lies. */
  location: z.string(),
  /** A hash of what sources.yml said of it, before the table filled in the rest. */
  declaredAs: z.string().optional(),
  /** An Iceberg snapshot, a Delta version, or the run of another lake. The version of a Hive-style table is its files. */
  version: z.string().optional(),
  /** Two versions can be compared only while the shape stays, and the earlier one's commit is still the file that it was. */
  shape: z.string().optional(),
  stamp: z.string().optional(),
  /** What its runtime opens that version by, and the columns and the size that it has. */
  options: z.record(z.string(), z.string()).optional(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })).optional(),
  bytes: z.number().optional(),
  /** For builds of less than all: what opens the earlier version, and a condition for the rows that may differ. */
  since: z.object({ options: z.record(z.string(), z.string()), where: z.string() }).optional(),
  /** For a table that is read as files: its partition columns, and their values in each folder whose name does not give them. */
  partitionBy: z.array(z.string()).optional(),
  folders: z.array(z.tuple([z.string(), z.array(z.string().nullable())])).optional(),
  /** It is a table of a plain lake, whose next publish replaces its files where they lie. */
  isReplacedInPlace: z.literal(true).optional(),
});

export type PinnedTable = z.infer<typeof pinnedTableSchema>;

export function runtimeOf({ format }: { readonly format: string }): TableRuntime | undefined {
  return TABLE_RUNTIMES.find((runtime) => runtime === format);
}
