import { z } from 'zod';

const columnSchema = z.object({
  name: z.string(),
  /** SQL over the input's columns. The rows that have a value here depend only on the input's rows for which it gives that. */
  sql: z.string().optional(),
  obstacle: z.string().optional(),
});

/** How a model's select depends on each of its refs and sources. */
export const proofSchema = z.array(
  z.object({
    input: z.string(),
    /** What keeps the select from treating each of the input's rows alone, if anything does. */
    mixes: z.string().optional(),
    /** It makes at most one row of each. */
    keepsCount: z.boolean(),
    /** For a model of changes: more rows of the input take no row away from the select. */
    isMonotone: z.boolean().optional(),
    /** Those of `partition_by` and `key`, or for changes the key and the first of the order. */
    columns: z.array(columnSchema),
  }),
);

export const reachSchema = z.object({
  /** The partition columns, or those of the key, by which the build tells what to replace. */
  columns: z.array(z.string()),
  /** The inputs that it reads only in part, each with SQL for those columns. */
  inputs: z.array(z.object({ name: z.string(), values: z.array(z.string()) })),
  /** The source of which it reads only the new records. */
  grown: z.string().optional(),
});

export type Proof = z.infer<typeof proofSchema>;
export type Reach = z.infer<typeof reachSchema>;

/** By those of the columns that every changed input has a proof for, or else what stands in the way. */
export function reachBy(wanted: readonly string[], changed: readonly string[], proof: Proof): Reach | string {
  const lookUp = (input: string, column: string): Proof[number]['columns'][number] | undefined =>
    proof.find((one) => one.input === input)?.columns.find(({ name }) => name === column);
  const columns = wanted.filter((column) => changed.every((input) => lookUp(input, column)?.sql));
  if (columns.length === 0)
    return changed.flatMap((input) => lookUp(input, wanted[0] ?? '')?.obstacle ?? [])[0] ?? NOT_PROVED;
  const inputs = proof.map(({ input }) => ({
    name: input,
    values: columns.flatMap((one) => lookUp(input, one)?.sql ?? []),
  }));
  return { columns, inputs: inputs.filter(({ values }) => values.length === columns.length) };
}

export const NOT_PROVED = 'nothing has been proved of it';
