import { z } from 'zod';

export const NAME = /^[a-z][a-z0-9_]{0,99}$/;
export const NAME_RULE = 'takes lower-case letters, digits and underscores, and starts with a letter';

const column = z.string().regex(/^\w+$/, 'is not a plain column name');
const columns = z
  .union([column.transform((one) => [one]), z.array(column)], 'must be a list of column names')
  .default([]);

// One name is the same header with and without brackets.
const followed = z.union(
  [z.string(), z.tuple([z.string()]).transform(([one]) => one), z.array(z.string()).min(2)],
  'must be a name or a list of names',
);

const changesSchema = z.strictObject({
  order_by: columns.refine((names) => names.length > 0, 'must name the columns that put the changes in order'),
  deleted: z.string("must be a condition, such as op = 'D'").optional(),
  history: z
    .union([z.boolean(), columns.unwrap().pipe(z.array(column).min(1))], 'must be true, or a list of column names')
    .optional(),
  full_dumps: z.boolean().optional(),
  omit: columns,
});

export const headerSchema = z.strictObject({
  description: z.string().optional(),
  key: columns,
  partition_by: columns,
  checks: z.record(z.string(), z.string()).default({}),
  distinct_on: columns,
  changes: changesSchema.optional(),
  incremental: z.strictObject({ by: z.enum(['file', 'partition', 'latest']), of: followed }).optional(),
  unique: z
    .union(
      [column.transform((one) => [[one]]), z.array(columns.unwrap().pipe(z.array(column).min(1)))],
      'must be a list of column names',
    )
    .default([]),
  references: z.record(column, z.string().regex(/^\w+\.\w+$/, 'must be written as model.column')).default({}),
  audits: z.record(z.string(), z.string('must be a select of the offending rows')).default({}),
  warn: z.union([z.string().transform((one) => [one]), z.array(z.string())], 'must be a list of names').default([]),
  columns: z.record(z.string(), z.string('must be a description')).default({}),
});

export type Header = z.infer<typeof headerSchema>;

export function describeIssues(error: z.ZodError): string[] {
  return error.issues.map(describeIssue);
}

export function describeIssue(issue: z.core.$ZodIssue): string {
  const message = issue.code === 'invalid_key' ? (issue.issues[0]?.message ?? issue.message) : issue.message;
  return issue.path.length > 0 ? `${issue.path.join('.')}: ${message}` : message;
}
