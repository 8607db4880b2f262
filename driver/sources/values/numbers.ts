import { patternLiteral } from '../../common/sql-text.ts';
import { INTEGER_BITS, type ScalarType, sparkType } from '../../types/type-tree.ts';
import type { Conversion, ReadField } from './conversion.ts';

// A spreadsheet shows 1541105830796 as 1.54111E+12, and saves what it shows.
const ROUNDED_BY_SPREADSHEET = String.raw`^\s*-?\d(\.\d{1,5})?E\+(0?9|[1-9]\d)\s*$`;
// A comma that cannot part thousands: 12,50 and 0,125 and 1.234,5.
const FRACTION_COMMA = String.raw`^(?!\s*[-+]?[1-9]\d{0,2},\d{3}\s*$)(\s*[-+]?(?:\d{1,3}(?=\.)|\d*+(?=,)))${String.raw`(?:\.(\d{3}))?`.repeat(4)},(?=\d++([eE][-+]?\d+)?\s*$)`;
const THOUSANDS_MARK = String.raw`(?<=(?<![\d.,])\d{1,3})[ \xA0\x{202F}\x27\x{2019}](?=\d{3}(?!\d))`;
const THOUSANDS_COMMA = String.raw`(?<=(?<![\d.])\d{1,3})(?<!(?<![\d,])0),(?=\d{3}(?!\d))`;
// In a number that may have a fraction, "1,234" alone may have a decimal comma.
const SURE_THOUSANDS_COMMA = String.raw`${THOUSANDS_COMMA}((?=\d{3}[,.])|(?<=,\d{3},))`;
// Java also takes these for numbers: 12f, 0x1p3, Infinity.
const LETTERS = String.raw`(?s).*[^-+.,\deE\s].*`;
const DECIMAL_HINT = '; if it is, set decimal in sources.yml';

export function number(type: ScalarType, { decimal: mark, isCsv }: ReadField): Conversion {
  const { kind } = type;
  const plain = plainNumber(mark, kind in INTEGER_BITS);
  const hint = mark ? `, by decimal: '${mark}'` : isCsv ? DECIMAL_HINT : '';
  if (type.kind === 'decimal')
    return {
      convert: (text) => decimal(text, plain, type, mark),
      expected: `a number that fits ${sparkType(type)}${hint}`,
    };
  if (kind === 'double')
    return { convert: (text) => double(text, plain, mark), refine: finite, expected: `a number${hint}` };
  if (kind === 'float')
    return {
      convert: (text) => `float(${double(text, plain, mark)})`,
      refine: finite,
      expected: `a number that fits float${hint}`,
    };
  const size = kind === 'bigint' ? 'with all its digits' : `of ${INTEGER_BITS[kind]} bits`;
  return { convert: (text) => wholeNumber(text, plain, kind), expected: `a whole number ${size}${hint}` };
}

/** SQL for a number as a cast takes it, or for empty text if it has one of these patterns. */
type Plain = (text: string, refused: string) => string;

function plainNumber(decimal: ReadField['decimal'], isWhole: boolean): Plain {
  const commas = isWhole || decimal ? THOUSANDS_COMMA : SURE_THOUSANDS_COMMA;
  return (text, refused) => {
    const unspaced = without(text, THOUSANDS_MARK);
    if (decimal) return without(decimal === ',' ? `translate(${unspaced}, ',.', '.,')` : unspaced, refused, commas);
    return without(`regexp_replace(${unspaced}, ${patternLiteral(FRACTION_COMMA)}, r'$1$2$3$4$5.')`, refused, commas);
  };
}

function without(text: string, ...patterns: string[]): string {
  return `regexp_replace(${text}, ${patternLiteral(patterns.join('|'))}, '')`;
}

// Through the widest decimal and back to text, where a fraction other than zeros fails the last cast.
function wholeNumber(text: string, plain: Plain, type: string): string {
  const wide = `try_cast(${plain(text, ROUNDED_BY_SPREADSHEET)} as decimal(38, 19))`;
  return `coalesce(try_cast(${text} as ${type}), try_cast(${without(`try_cast(${wide} as string)`, String.raw`\.0+$`)} as ${type}))`;
}

function double(text: string, plain: Plain, decimal: ReadField['decimal']): string {
  const isPlain = `right(${text}, 1) between '0' and '9' and not contains(${text}, 'x')`;
  const quick = decimal === ',' ? '' : `if(${isPlain}, try_cast(${text} as double), null), `;
  return `coalesce(${quick}try_cast(${plain(text, LETTERS)} as double))`;
}

function finite(value: string): string {
  return `if(abs(${value}) < double('inf'), ${value}, null)`;
}

function decimal(
  text: string,
  plain: Plain,
  { precision, scale }: { precision: number; scale: number },
  mark: ReadField['decimal'],
): string {
  const digits = plain(text, String.raw`.*\.\d{${scale}}0*[1-9]\d*\s*$`);
  // An exponent can hide digits from that pattern.
  const wide = `try_cast(${digits} as decimal(38, ${38 - precision + scale}))`;
  const fitting = String.raw`.*\.\d{${scale}}0*[1-9].*`;
  const checked = `try_cast(${without(`try_cast(${wide} as string)`, fitting)} as decimal(${precision}, ${scale}))`;
  const isPlain = `${text} rlike ${patternLiteral(String.raw`^-?\d+${scale > 0 && mark !== ',' ? String.raw`(\.\d{1,${scale}})?` : ''}\z`)}`;
  return `if(${isPlain}, try_cast(${text} as decimal(${precision}, ${scale})), ${checked})`;
}

// From 1973, so that seconds are not taken for milliseconds, to 2255, while microseconds still fit a double.
export function epoch(unit: 'milliseconds' | 'seconds', { decimal }: ReadField): Conversion {
  const [plain, places] = [plainNumber(decimal, false), unit === 'seconds' ? 6 : 3];
  const fraction = (text: string): string =>
    `try_cast(${plain(text, ROUNDED_BY_SPREADSHEET)} as decimal(18, ${places}))`;
  return {
    convert: (text) =>
      `coalesce(try_multiply(try_cast(${text} as bigint), ${10 ** places}), try_cast(${fraction(text)} * ${10 ** places} as bigint))`,
    refine: (micros) => `if(${micros} between ${1e14} and ${9e15}, timestamp_micros(${micros}), null)`,
    expected: `a time in ${unit} since 1970, between 1973 and 2255`,
  };
}
