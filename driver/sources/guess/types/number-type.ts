import { splitNumber } from 'lossless-json';
import { DOUBTFUL_NUMBER } from '../../csv/csv-rules.ts';
import { type Guess, asText, merged, sure } from './guess.ts';

// An exponent needs its sign or a point before it, since 2310009E13 may be a code.
const NUMBER = /^[-+]?(\d+(\.\d+)?|\.\d+|\d+\.\d+e[-+]?\d+|\de[-+]\d+)$/i;
const WITH_COMMAS = /^-?\d+([.,]\d+)*$/;
const GROUPED = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/;
const POINT_GROUPED = /^-?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?$/;
/** The sample may lack the leading zero that a later value has. */
const CODE_NAME =
  /(^|_)(zip|zipcode|postal|postcode|phone|telephone|fax|ssn|isbn|ean|upc|gtin|fips|barcode|version)(_?(code|no|number|\d+))?$/i;
const TIME_NAME = /(^|_)(ts|time|timestamp|date|at|created|updated)$/i;
const MOST_DIGITS = 38;
const SPARE_SCALE = 4;

/** What stands before a fraction, if that has been looked into. */
export type DecimalMark = '.' | ',' | 'either';

/** Undefined if the texts are not all numbers. `name` is in snake case. */
export function numberType(written: readonly string[], name: string, decimal?: DecimalMark): Guess | undefined {
  if (decimal === ',' && !written.every((text) => POINT_GROUPED.test(text))) return undefined;
  const doubtful = decimal === 'either' && written.find((text) => new RegExp(DOUBTFUL_NUMBER).test(text));
  if (doubtful) return asText(`${doubtful} may be a fraction or thousands, which decimal can settle`);
  const texts =
    decimal === ',' ? written.map((text) => text.replaceAll('.', '').replace(',', '.')) : withoutGrouping(written);
  if (!texts.every((text) => NUMBER.test(text))) {
    const withComma = texts.every((text) => WITH_COMMAS.test(text)) && texts.find((text) => text.includes(','));
    return withComma ? asText(`the comma in ${withComma} may part thousands or decimals`) : undefined;
  }
  const padded = texts.find((text) => /^\+|^-?0\d/.test(text));
  if (padded) return asText(`a number would not keep the start of ${padded}`);
  if (CODE_NAME.test(name)) return asText('by its name it is a code, whose zeros matter');
  const guess = texts.every((text) => /^-?\d+$/.test(text)) ? wholeType(texts, name) : fractionType(texts);
  return merged(written, (_, index) => valueOf(texts[index] ?? '')) ?? guess;
}

/** A comma surely parts thousands if another comma or a point follows. Among whole numbers, one such settles the rest. */
function withoutGrouping(texts: readonly string[]): readonly string[] {
  const grouped = texts.filter((text) => text.includes(','));
  const isSure = (text: string): boolean => /,.*[,.]/.test(text);
  const areSure = texts.some((text) => text.includes('.')) ? grouped.every(isSure) : grouped.some(isSure);
  return areSure && grouped.every((text) => GROUPED.test(text)) ? texts.map((text) => text.replaceAll(',', '')) : texts;
}

function wholeType(texts: readonly string[], name: string): Guess {
  const long = texts.find((text) => text.length > 18 && BigInt.asIntN(64, BigInt(text)) !== BigInt(text));
  if (long) return asText(`${long} is too long for a bigint`);
  const unit = { 10: 'epoch_seconds', 13: 'epoch_millis' }[texts[0]?.length ?? 0];
  const isTime = unit && TIME_NAME.test(name) && texts.every((text) => text.length === texts[0]?.length);
  return { type: 'bigint', doubts: isTime ? [`may be a time since 1970, which the type ${unit} would read`] : [] };
}

function fractionType(texts: readonly string[]): Guess {
  const inexact = texts.find((text) => !fitsDouble(text));
  if (texts.some((text) => /e/i.test(text)))
    return inexact ? asText(`a double would round ${inexact}`) : sure('double');
  const parts = texts.map((text) => text.replace('-', '').split('.'));
  const longest = (part: number): number => parts.reduce((most, one) => Math.max(most, one[part]?.length ?? 0), 0);
  const [whole, scale] = [longest(0), longest(1)];
  const isFixed = parts.every(([, fraction]) => fraction?.length === scale);
  // Only a fixed number of places is written with a zero at the end, as money is.
  const isMoney = isFixed && scale > 1 && texts.some((text) => text.endsWith('0'));
  if (!inexact && !isMoney) return sure('double');
  if (whole + scale > MOST_DIGITS) return asText(`no type of number holds all the digits of ${inexact ?? texts[0]}`);
  if (!inexact) return sure(`decimal(${whole + scale > 14 ? MOST_DIGITS : 18},${scale})`);
  const room = isFixed ? scale : Math.min(scale + SPARE_SCALE, MOST_DIGITS - whole);
  return { type: `decimal(${MOST_DIGITS},${room})`, doubts: [`is a decimal, since a double would round ${inexact}`] };
}

function fitsDouble(text: string): boolean {
  const value = Number(text);
  if (!Number.isFinite(value)) return false;
  return valueOf(text) === valueOf(String(value));
}

function valueOf(text: string): string {
  const { sign, digits, exponent } = splitNumber(text.replace(/^(-?)\./, '$10.'));
  return Number(digits) === 0 ? '0' : `${sign}${digits}e${exponent}`;
}
