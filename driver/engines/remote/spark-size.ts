import { usageError } from '../../common/errors.ts';

export type Properties = Readonly<Record<string, string>>;

/** Reads a size as Spark does, in MiB. `unit` is that of a bare number. */
export function sizeOf(spark: Properties, name: string, unit = 'm'): number | undefined {
  const text = spark[name];
  if (text === undefined) return undefined;
  const [, number, suffix] = /^(\d+)(b|[kmgtp]b?)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (number) return Number(number) * 1024 ** ('bkmgtp'.indexOf(suffix?.[0] ?? unit) - 2);
  throw usageError(
    'bad-setting',
    `Spark cannot read ${name}=${text}.`,
    'Give a whole number and a unit, as in 4g or 1500m.',
  );
}

export function countOf(spark: Properties, name: string): number | undefined {
  const text = spark[name]?.trim();
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw usageError('bad-setting', `Spark cannot read ${name}=${text}.`, 'Give a whole number.');
}
