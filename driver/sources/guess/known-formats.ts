import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { z } from 'zod';
import { packagePath } from '../../common/package-path.ts';
import { storedSourceSchema } from '../../pipeline/sources/source.ts';
import type { GuessedField } from './columns.ts';
import { columnName, freeName } from './plain-names.ts';

const pattern = z.string().transform((text) => new RegExp(text));

const formatSchema = z.strictObject({
  name: z.string(),
  path: pattern,
  start: pattern.optional(),
  layout: storedSourceSchema.partial().default({}),
  columns: z.union([z.array(z.string()), pattern]).optional(),
  types: z.record(z.string(), z.object({ type: z.string(), format: z.string().optional() })).optional(),
  keys: pattern.optional(),
  numbers: pattern.optional(),
  where: z.string().optional(),
  parts: z.record(z.string(), z.array(z.string())).optional(),
  marker: z.object({ name: z.string(), values: pattern }).optional(),
  note: z.string().optional(),
});

/** `known-formats.yml` says what each key means. */
export type KnownFormat = z.infer<typeof formatSchema>;

export const KNOWN_FORMATS = z
  .array(formatSchema)
  .parse(parse(readFileSync(packagePath('templates', 'known-formats.yml'), 'utf8')));

/** With the names and types that the format gives them. */
export function knownFields(
  fields: readonly GuessedField[],
  { types, keys }: Partial<KnownFormat> = {},
): GuessedField[] {
  const taken: string[] = [];
  return fields.map((field) => {
    const key = keys?.exec(field.aliases?.[0] ?? '')?.[1];
    const name = key ? freeName(columnName(key), taken) : field.name;
    taken.push(name);
    if (!types) return { ...field, name };
    const type = Object.entries(types).find(([names]) => new RegExp(names).test(name))?.[1];
    return { name, aliases: field.aliases, type: 'string', ...type, doubts: [] };
  });
}
