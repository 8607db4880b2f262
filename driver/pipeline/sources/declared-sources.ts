import { normalizeEncoding } from '@exodus/bytes/encoding.js';
import { z } from 'zod';
import { TYPE_NAMES, parseType } from '../../types/declared-type.ts';
import { leavesOf } from '../../types/type-tree.ts';
import { NAME, NAME_RULE } from '../declarations.ts';
import { TABLE_RUNTIMES } from './pinned-table.ts';
import { type Field, type Source, namesOf } from './source.ts';
import { formatProblem } from './time-format.ts';

export const ZONE_RULE = 'must be a place such as Europe/London, an offset such as +02:00, or UTC';

/** Columns that the scripts keep beside a source's fields. */
export const RESERVED_NAMES = [
  '_file',
  '_entry',
  '_line',
  '_problem',
  '_text',
  '_reread',
  '_duplicate',
  '_corrupt_record',
];

const FORMATS_OF_KEY = {
  records: ['json'],
  header: ['csv'],
  delimiter: ['csv'],
  quote: ['csv'],
  escape: ['csv'],
  decimal: ['csv'],
  comment: ['csv'],
  ragged: ['csv'],
  encoding: ['csv', 'json'],
  null_values: ['csv', 'json'],
};

/** They have columns and types of their own. */
const TYPED_FORMATS = ['parquet', ...TABLE_RUNTIMES, 'table'];
/** A table itself says where its files are, how they are written and which of them count. */
const KEYS_OF_TABLES: Partial<Record<Source['format'], string[]>> = {
  table: ['description', 'fields', 'table'],
  iceberg: ['description', 'fields', 'format', 'folder'],
  delta: ['description', 'fields', 'format', 'folder'],
};

const key = z.string().regex(/^[^'"`;$\\\p{C}]+$/u, 'may not be empty or hold quotes, ; $ or \\');
const fieldName = key.refine(
  (name) => !RESERVED_NAMES.includes(name.toLowerCase()),
  'is a name that emr-etl uses itself: choose another, and give this one under aliases',
);
const alias = z.string().regex(/^[^`\p{C}]+$/u, 'may not be empty or hold a backtick');
const character = z.string().regex(/^[^\r\n\0\ud800-\udfff]$/, 'must be one character, such as "|" or "\\t"');

const globs = z.preprocess(
  (given) => (typeof given === 'string' ? [given] : given),
  z.array(z.string().regex(/^!?[^!/]/, "must be a glob below the source's folder, such as '**/*.csv'")).min(1),
);

export const encodingSchema = z
  .string()
  .transform((label) => normalizeEncoding(label) ?? 'replacement')
  .refine((name) => name !== 'replacement', 'must be a label such as windows-1252, shift_jis or utf-16le');

const fieldSchema = z.preprocess(
  (field) => (typeof field === 'string' ? { type: field } : field),
  z
    .strictObject(
      {
        type: z.string(),
        format: z.string().min(1).optional(),
        zone: z.string().refine(isZone, ZONE_RULE).optional(),
        aliases: z.array(alias).optional(),
      },
      { error: (issue) => (issue.code === 'invalid_type' ? 'must be a type, or { type: … }' : undefined) },
    )
    .superRefine(({ type, format, zone }, context) => {
      const tree = parseType(type);
      if (!tree) return context.addIssue(`must be one of ${TYPE_NAMES.join(', ')}`);
      const kinds = leavesOf(tree).map(({ kind }) => kind);
      const isTime = kinds.some((kind) => /^(date|timestamp)/.test(kind));
      if (format !== undefined && !isTime) context.addIssue('has a format, which is only for a date or a timestamp');
      const problem = format && formatProblem(format, zone);
      if (problem && isTime) context.addIssue(`has a format that ${problem}`);
      if (zone !== undefined && !kinds.includes('timestamp'))
        context.addIssue('has a zone, which is only for a timestamp');
    }),
);

const sourceSchema = z
  .strictObject({
    description: z.string().optional(),
    format: z.enum(['json', 'csv', 'parquet', ...TABLE_RUNTIMES]).optional(),
    table: z
      .string()
      .regex(/^[\w-]+\.[\w-]+$/, 'must be a database and a table in Glue, as in crm.accounts')
      .toLowerCase()
      .optional(),
    folder: z
      .string()
      .regex(/^[^/\\]+$/, 'is the name of one folder')
      .optional(),
    files: globs.optional(),
    when_gone: z.enum(['keep', 'drop'], 'must be keep or drop').optional(),
    stored: z.boolean().optional(),
    fields: z.record(fieldName, fieldSchema).default({}),
    required: z.array(z.string()).optional(),
    records: alias.optional(),
    header: z.boolean().optional(),
    delimiter: character.optional(),
    quote: z
      .string()
      .regex(/^([^\s\0\ud800-\udfff]|none)$/, 'must be one character, or none')
      .optional(),
    escape: character.optional(),
    decimal: z.enum(['.', ','], "must be '.' or ','").optional(),
    comment: z
      .string("must be in quotes, as in '#'")
      .regex(/^[^\r\n]+$/, "must be how such a line starts, as in '#'")
      .optional(),
    ragged: z.boolean().optional(),
    encoding: encodingSchema.optional(),
    null_values: z.array(z.string('must be text: put it in quotes')).optional(),
  })
  .superRefine((source, context) => {
    const [format, required = []] = [formatOf(source), source.required];
    const unfit = Object.keys(source).find((key) => KEYS_OF_TABLES[format]?.includes(key) === false);
    if (unfit)
      return context.addIssue(
        `has ${unfit}, which is not for ${source.table ? 'a table in Glue' : 'a table'}: remove it`,
      );
    const fields = fieldsOf(source);
    if (fields.length === 0 && !TYPED_FORMATS.includes(format)) context.addIssue('has no fields');
    const twice =
      repeated(fields.map(({ name }) => name.toLowerCase())) ??
      repeated(fields.flatMap((field) => [...new Set(namesOf(field))]));
    if (twice) context.addIssue(`has fields that differ only in letter case, or share an alias: ${twice}`);
    for (const name of required) {
      if (fields.length > 0 && !Object.hasOwn(source.fields, name))
        context.addIssue(`requires ${name}, which is not among its fields`);
    }
    for (const [setting, formats] of Object.entries(FORMATS_OF_KEY)) {
      if (Object.hasOwn(source, setting) && !formats.includes(format))
        context.addIssue(`has ${setting}, which is only for the format ${formats.join(' or ')}`);
    }
    if (source.stored === false && source.when_gone === 'keep')
      context.addIssue('has when_gone: keep, which needs its records to be stored: remove stored: false');
    if (source.escape !== undefined && source.escape === source.delimiter)
      context.addIssue('has the same character as its delimiter and its escape');
    if (source.delimiter === (source.quote ?? '"'))
      context.addIssue('has the same character as its delimiter and its quote');
    for (const { name, type } of TYPED_FORMATS.includes(format) ? [] : fields) {
      const tree = parseType(type);
      if (tree && leavesOf(tree).some(({ kind }) => kind === 'binary'))
        context.addIssue(`has the binary field ${name}, which only Parquet can hold: read it as a string`);
    }
  });

/** The content of sources.yml. */
export const sourcesSchema = z.record(z.string().regex(NAME, NAME_RULE), sourceSchema).transform((sources) =>
  Object.entries(sources).map(([name, source]): Source => ({
    name,
    format: formatOf(source),
    ...(source.table && { table: source.table }),
    folder: source.folder ?? name,
    ...(source.files && { files: source.files }),
    fields: fieldsOf(source),
    required: source.required ?? [],
    ...(source.records !== undefined && { records: source.records }),
    ...(source.header === false && { header: false }),
    ...(source.delimiter !== undefined && { delimiter: source.delimiter }),
    ...(source.quote && { quote: source.quote }),
    ...(source.escape !== undefined && source.escape !== (source.quote ?? '"') && { escape: source.escape }),
    ...(source.decimal && { decimal: source.decimal }),
    ...(source.comment && { comment: source.comment }),
    ...(source.ragged && { ragged: true }),
    ...(source.encoding && source.encoding !== 'utf-8' && { encoding: source.encoding }),
    ...(source.null_values?.length && { nullValues: source.null_values }),
    ...(source.when_gone && { whenGone: source.when_gone }),
    ...(source.stored === false && { stored: false }),
  })),
);

/** With a source for each seed. By a seed's name, `seeds` has the keys that its declaration may leave out. */
export function sourcesWithSeeds(seeds: ReadonlyMap<string, object>): z.ZodType<Source[]> {
  const isMap = (value: unknown): value is Record<string, unknown> =>
    z.record(z.string(), z.unknown()).safeParse(value).success;
  return z.preprocess((content, context) => {
    if (!isMap(content)) return content;
    const all = { ...content };
    for (const [name, keys] of seeds) {
      const declared = (Object.hasOwn(content, name) && content[name]) || {};
      if (!isMap(declared)) continue;
      all[name] = { format: 'csv', ...keys, ...declared };
      if ((declared.format ?? 'csv') !== 'csv')
        context.addIssue({
          code: 'custom',
          path: [name, 'format'],
          message: `must be csv, since there is a seed ${name}.csv`,
        });
    }
    return all;
  }, sourcesSchema);
}

function formatOf({ table, format = 'json' }: Partial<Pick<Source, 'table' | 'format'>>): Source['format'] {
  return table ? 'table' : format;
}

function fieldsOf({ fields }: { fields: Record<string, Omit<Field, 'name'>> }): Field[] {
  return Object.entries(fields).map(([name, field]) => ({ name, ...field }));
}

function repeated(names: readonly string[]): string | undefined {
  return names.toSorted().find((name, index, sorted) => name === sorted[index + 1]);
}

// Java would take an abbreviation too, and often for another place than the one that is meant.
export function isZone(zone: string): boolean {
  if (/^(UTC|[+-](0\d|1[0-7]):[0-5]\d)$/.test(zone)) return true;
  try {
    const known = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
    // Java minds the letter case, and Intl does not.
    return /^[A-Z]\w+(\/[A-Z][\w+-]+)+$/.test(zone) && (known === zone || known.toLowerCase() !== zone.toLowerCase());
  } catch {
    return false;
  }
}
