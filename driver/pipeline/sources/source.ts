import { z } from 'zod';
import { folderValues } from '../../common/folder-values.ts';
import { parseType, typeOf } from '../../types/declared-type.ts';
import type { TypedName } from '../../types/reported-type.ts';
import { holdsJson, sparkType } from '../../types/type-tree.ts';
import { type PinnedTable, TABLE_RUNTIMES, pinnedTableSchema } from './pinned-table.ts';

/** A source is a `table` until Glue has said what kind. */
const FORMATS = ['json', 'csv', 'parquet', ...TABLE_RUNTIMES, 'table'] as const;

// A model's fingerprint is made from these as JSON, so an optional key must be absent unless sources.yml gives it.

export interface Field {
  readonly name: string;
  /** As it was written. `typeOf` gives its meaning. */
  readonly type: string;
  /** Spark's pattern for a date or a time. */
  readonly format?: string;
  /** The zone of a time that names none. */
  readonly zone?: string;
  /** Other names that it has in some files. */
  readonly aliases?: readonly string[];
  /** Its folder gives it, even to a file that has such a column. */
  readonly inFolder?: true;
}

export interface Source {
  readonly name: string;
  readonly format: (typeof FORMATS)[number];
  /** Its `database.name` in Glue. */
  readonly table?: string;
  readonly pinned?: PinnedTable;
  /** The name of its folder in the input. */
  readonly folder: string;
  /** Globs that choose among the files in it. */
  readonly files?: readonly string[];
  /** Empty for a Parquet source that takes its files' own columns. */
  readonly fields: readonly Field[];
  /** Those that no file has, and that come from the catalog's partitions. */
  readonly partitionFields?: readonly Field[];
  /** The fields are those that a plan found in the files. */
  readonly ownFields?: true;
  /** A record without one of these is a reject. */
  readonly required: readonly string[];
  /** JSON: the key whose array holds the records. */
  readonly records?: string;
  /** CSV: the columns are in the order of the fields. */
  readonly header?: false;
  /** CSV: so they are, below a header. */
  readonly ignoresNames?: true;
  readonly delimiter?: string;
  /** CSV: one character, or `none`. */
  readonly quote?: string;
  /** CSV: what makes a quote, a delimiter or a line end mere text. */
  readonly escape?: string;
  /** CSV: what stands before the fraction of a number. */
  readonly decimal?: '.' | ',';
  /** CSV: how a line starts that is no row. */
  readonly comment?: string;
  /** CSV: a row may have fewer or more cells than there are columns. */
  readonly ragged?: true;
  /** Of files with no byte-order mark, if not UTF-8. */
  readonly encoding?: string;
  /** Texts that stand for null. */
  readonly nullValues?: readonly string[];
  /** What becomes of the records of a file that leaves the input. */
  readonly whenGone?: GoneAnswer;
  /** The lake holds none of its records. */
  readonly stored?: false;
  readonly seen?: Seen;
  readonly letterCases?: LetterCases;
  /** The lake has no record with one of these values, whatever the input has. */
  readonly erased?: readonly ErasedValues[];
}

/** Values of a field or a column, each known only by the SHA-256 of the salt and its text. */
export interface ErasedValues {
  readonly name: string;
  readonly salt: string;
  readonly hashes: readonly string[];
}

/** What a source's files have shown of how they are written. The lake remembers it, so that each night reads them alike. */
export interface Seen {
  /** In lower case, the names that a record has had in two letter cases. */
  readonly twoCases?: readonly string[];
  /** JSON keys that fill a field in another spelling, as `Fare Amount` does `fare_amount`. */
  readonly spellings?: readonly string[];
  /** CSV with no header: some row ends with its last cell, so one that ends with a delimiter has a cell too many. */
  readonly plainEnds?: true;
}

/** What a source's loads have found of names that differ only in letter case. Unlike `Seen`, it changes no value. */
export interface LetterCases {
  /** In lower case, those that one record has had in two. */
  readonly both: readonly string[];
  /** Those that have filled a field which is declared in another, each with a file in which it did. */
  readonly filled: readonly { readonly field: string; readonly name: string; readonly path: string }[];
}

export type GoneAnswer = 'keep' | 'drop';

/** Without what has no bearing on the values that are read from a file. */
export function readingOf(source: Source): object {
  const others = ['name', 'folder', 'files', 'whenGone', 'stored', 'erased', 'table', 'pinned', 'letterCases'];
  return Object.fromEntries(Object.entries(source).filter(([key]) => !others.includes(key)));
}

const texts = z.array(z.string());

export const erasedSchema = z.object({ name: z.string(), salt: z.string(), hashes: texts.readonly() });

const fieldsSchema = z.array(
  z.object({
    name: z.string(),
    type: z.string(),
    format: z.string().optional(),
    zone: z.string().optional(),
    aliases: texts.readonly().optional(),
    inFolder: z.literal(true).optional(),
  }),
);

/** A source as a stored plan has it. */
export const storedSourceSchema = z.object({
  name: z.string(),
  format: z.enum(FORMATS),
  table: z.string().optional(),
  pinned: pinnedTableSchema.optional(),
  folder: z.string(),
  files: texts.optional(),
  fields: fieldsSchema,
  partitionFields: fieldsSchema.optional(),
  ownFields: z.literal(true).optional(),
  required: texts,
  records: z.string().optional(),
  header: z.literal(false).optional(),
  ignoresNames: z.literal(true).optional(),
  delimiter: z.string().optional(),
  quote: z.string().optional(),
  escape: z.string().optional(),
  decimal: z.enum(['.', ',']).optional(),
  comment: z.string().optional(),
  ragged: z.literal(true).optional(),
  encoding: z.string().optional(),
  nullValues: texts.optional(),
  whenGone: z.enum(['keep', 'drop']).optional(),
  stored: z.literal(false).optional(),
  erased: z.array(erasedSchema).optional(),
  seen: z
    .object({ twoCases: texts.optional(), spellings: texts.optional(), plainEnds: z.literal(true).optional() })
    .optional(),
  letterCases: z
    .object({ both: texts, filled: z.array(z.object({ field: z.string(), name: z.string(), path: z.string() })) })
    .optional(),
}) satisfies z.ZodType<Source>;

/** The names that a field goes by in files, the preferred one first. */
export function namesOf({ name, aliases = [] }: Field): string[] {
  return [name, ...aliases];
}

/** In lower case, the names that fill a field only in the letter case in which they are declared. */
export function caseSensitiveNames({ fields, seen }: Source): Set<string> {
  const declared = fields.flatMap((field) => [...new Set(namesOf(field).map((name) => name.toLowerCase()))]).sort();
  return new Set([...declared.filter((name, index) => name === declared[index + 1]), ...(seen?.twoCases ?? [])]);
}

/** The field that a column or a folder of this name holds. */
export function fieldNamed(name: string, { fields }: Source): Field | undefined {
  return fields.find((field) => namesOf(field).some((known) => known.toLowerCase() === name.toLowerCase()));
}

/** The fields that `name=value` folders in a file's path give. */
export function folderFields(path: string, source: Source): Field[] {
  return path.includes('=') ? [...folderValues(path).keys()].flatMap((name) => fieldNamed(name, source) ?? []) : [];
}

/** The keys of a JSON record that may lead to a field: `user` and `user.plan` for `user.plan`. */
export function topKeys(names: readonly string[]): string[] {
  const keys = names.flatMap((name) => name.split('.').map((_, last, parts) => parts.slice(0, last + 1).join('.')));
  return [...new Set(keys)];
}

/** Whether each field is one key of the record with a single value. Such JSON is read in a cheaper way. */
export function isFlatJson({ records, fields }: Source): boolean {
  const isFlat = (field: Field): boolean => !field.name.includes('.') && !field.aliases && !holdsJson(typeOf(field));
  return records === undefined && fields.every(isFlat);
}

export function allFields({ fields, partitionFields = [] }: Source): Field[] {
  return [...fields, ...partitionFields];
}

/** As a model sees them. */
export function columnsOf(source: Source): TypedName[] {
  return allFields(source).map((field) => ({ name: field.name, type: columnType(field) }));
}

export function columnType({ type }: Field): string {
  const tree = parseType(type);
  return tree ? sparkType(tree) : type;
}
