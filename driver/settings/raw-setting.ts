import { z } from 'zod';
import { type EtlError, usageError } from '../common/errors.ts';
import { EMR_KEYS } from './keys.ts';

/** A value as someone gave it, not yet checked. */
export interface RawSetting {
  readonly text: string;
  /** For messages: `--spot`, `EMR_ETL_SPOT` or `SPOT (dl.cfg, line 4)`. */
  readonly origin: string;
  /** What a relative path is relative to. */
  readonly folder: string;
}

/** The flags, the environment or dl.cfg, by key. */
export type Layer = ReadonlyMap<string, RawSetting>;

/** The value is never quoted: a secret may have been pasted in the wrong place. */
export function badSetting(raw: RawSetting, problem: string, hint = 'Correct it, or leave it out.'): EtlError {
  return usageError('bad-setting', `${raw.origin} ${problem}.`, hint);
}

/** Checks a raw value, or throws an error that says where it was given. */
export type Parser<T> = (raw: RawSetting) => T;

/** Reads the keys of a layer. `withDefault` is for those that have one in EMR_KEYS. */
export function readerOf(layer: Layer): {
  optional: <T>(key: string, read: Parser<T>) => T | undefined;
  withDefault: <T>(key: string, read: Parser<T>) => T;
} {
  const defaultOf = (key: string): string => EMR_KEYS.find(({ name }) => name === key)?.default ?? '';
  return {
    optional(key, read) {
      const raw = layer.get(key);
      return raw && read(raw);
    },
    withDefault: (key, read) => read(layer.get(key) ?? { text: defaultOf(key), origin: key, folder: '' }),
  };
}

/** `expected` finishes the sentence "… must be". */
function parser<T>(schema: z.ZodType<T, string>, expected: string): Parser<T> {
  return (raw) => {
    const parsed = schema.safeParse(raw.text.trim());
    if (!parsed.success) throw badSetting(raw, `must be ${expected}`);
    return parsed.data;
  };
}

export function matching(pattern: RegExp, expected: string): Parser<string> {
  return parser(z.string().regex(pattern), expected);
}

/** For names that AWS has only in lower case. */
export function lowerCase(pattern: RegExp, expected: string): Parser<string> {
  return parser(z.string().toLowerCase().regex(pattern), expected);
}

export function oneOf<const T extends string>(...choices: [T, ...T[]]): Parser<T> {
  return parser(z.string().toLowerCase().pipe(z.enum(choices)), choices.join(' or '));
}

export function list(item: RegExp, most: number, expected: string): Parser<string[]> {
  const items = z.string().transform((text): string[] => text.match(/[^\s,;[\]"']+/g) ?? []);
  return parser(items.pipe(z.array(z.string().regex(item)).min(1).max(most)), expected);
}

const decimal = z
  .string()
  .regex(/^\+?(\d+(\.\d*)?|\.\d+)$/)
  .transform(Number);

export const wholeNumber = parser(decimal.pipe(z.int().positive()), 'a whole number, 1 or more');
export const positiveNumber = parser(decimal.pipe(z.number().positive()), 'a number above zero, such as 0.25 or 30');
export const yesOrNo = parser(z.stringbool(), 'true or false');
