import { literal, patternLiteral } from '../../common/sql-text.ts';
import type { Field } from '../../pipeline/pipeline.ts';
import { LEADING_WEEKDAY, zoneInFormat } from '../../pipeline/sources/time-format.ts';
import { type Conversion, bind } from './conversion.ts';
import { momentCalled } from './zone-abbreviations.ts';

// Spark takes a zone's abbreviation for one place, whichever is meant: BST is Bangladesh.
const NO_ABBREVIATION = String.raw`(?!(?!(UTC?|GMT)\s*$)[A-Za-z]{2,}\s*$)`;
const ISO_TIME = patternLiteral(String.raw`^\s*\d{4}-\d\d?-\d\d?[T\s\d:.]*+${NO_ABBREVIATION}`);
const OTHER_WORDS =
  'am|pm|utc?|gmt|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*';
const ABBREVIATION = patternLiteral(String.raw`(?i)(?<![a-z/_-])(?!(${OTHER_WORDS})\b)[a-z]{2,5}(?![\w/-])`);
const ISO_ZONE = patternLiteral(String.raw`:\d\d?(\.\d*)?\s*[A-Za-z+-]`);
// Spark reads a zone only after seconds.
const BEFORE_ZONE_WITHOUT_SECONDS = patternLiteral(String.raw`(?<=\d[T ]\d\d:\d\d)(?=\s*[A-Za-z+-])`);
const PLACE = patternLiteral(String.raw`[A-Z][A-Za-z]+(/[\w+-]+)+`);
// 2024/05/01, 2024.05.01 and 20240501.
const YEAR_FIRST = patternLiteral(
  String.raw`^\s*(\d{4})(?:([/.])(\d\d?)\2(\d\d?)|(?<=(?:19|20)\d\d)(\d\d)(\d\d))(?![\d/.])`,
);
// 1 May 2024, 01-May-2024 and May 1st, 2024.
const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\\.?';
const DAY = String.raw`(\d\d?)(?:st|nd|rd|th|\.)?`;
export const MONTH_NAMED = String.raw`^\s*(?:${DAY}[ /-]?${MONTH}|${MONTH}[ /-]${DAY}),?[ /-]?(\d{4}),?(?= |$)`;

/** In ISO form, if it is a date in another that can mean one thing only. */
function asIso(text: string): string {
  const named = parse(
    `regexp_replace(${text}, ${patternLiteral(`(?i)${MONTH_NAMED}`)}, r'$1$4 $2$3 $5')`,
    'd MMM yyyy[ H:mm[:ss]]',
  );
  return `if(substr(${text}, 5, 1) = '-', ${text}, coalesce(string(${named}), regexp_replace(${text}, ${YEAR_FIRST}, r'$1-$3$5-$4$6')))`;
}

/** SQL for whether the zone's clocks ever showed this time. They skip an hour when they go forward. */
export function wasShown(clock: string, zone: string): string {
  return `from_utc_timestamp(to_utc_timestamp(${clock}, ${zone}), ${zone}) = ${clock}`;
}

export function date(field: Field): Conversion {
  const { format } = field;
  const day = (text: string): string => (format ? `date(${parse(text, format)})` : `try_cast(${text} as date)`);
  return {
    prepare: format ? undefined : asIso,
    convert: (text) => `if(${instant(text, format)} = ${day(text)}, ${day(text)}, null)`,
    expected: format
      ? `a date in the format ${format}`
      : "a date such as 2024-01-31; another form needs the field's format",
  };
}

export function timestamp({ format, zone }: Field): Conversion {
  const abbreviations = zone
    ? `an abbreviation must be that of the field's zone, ${zone}, at that time`
    : "an abbreviation such as BST needs the field's zone";
  const formatted = `a time in the format ${format}${format && zoneInFormat(format) === 'name' ? `; ${abbreviations}` : ''}`;
  const expected = format
    ? formatted
    : `a time such as 2024-01-31T09:30:00Z; another form needs the field's format, and ${abbreviations}`;
  const clock = (text: string): string => parse(`regexp_replace(${text}, ${PLACE}, 'UTC')`, format);
  const isSkipped = (value: string, text: string): string =>
    `contains(${text}, '/') and from_utc_timestamp(${value}, nullif(regexp_extract(${text}, ${PLACE}, 0), '')) != ${clock(text)}`;
  const mayNamePlace = !format || zoneInFormat(format) === 'name';
  return {
    prepare: format ? undefined : asIso,
    convert: (text) => (zone ? instantIn(zone, text, format) : instant(text, format)),
    refine: mayNamePlace
      ? (value, text) => `if(${value} is not null and ${isSkipped(value, text)}, null, ${value})`
      : undefined,
    expected: `${expected}${zone || mayNamePlace ? '; the hour that a zone skips is no time' : ''}`,
  };
}

export function localTimestamp({ format }: Field): Conversion {
  const local = (text: string): string => `cast(${instant(text, format)} as timestamp_ntz)`;
  return {
    prepare: format ? undefined : asIso,
    convert: (text) => (format ? local(text) : `if(${text} rlike ${ISO_ZONE}, null, ${local(text)})`),
    expected: `a time without a zone, ${format ? `in the format ${format}` : 'such as 2024-01-31T09:30:00'}`,
  };
}

/** In UTC, unless the text has an offset or names a place. */
function instant(text: string, format: string | undefined): string {
  if (!format) return `if(${text} rlike ${ISO_TIME}, ${parse(text, format)}, null)`;
  if (zoneInFormat(format) !== 'name') return parse(text, format);
  return `if(${text} rlike ${ABBREVIATION}, null, ${parse(text, format)})`;
}

function instantIn(zone: string, text: string, format: string | undefined): string {
  const place = literal(zone);
  const inZone = bind(
    'clock',
    instant(text, format),
    `if(${wasShown('clock', place)}, to_utc_timestamp(clock, ${place}), null)`,
  );
  const said = format ? zoneInFormat(format) : 'name';
  if (said !== 'name') return said ? instant(text, format) : inZone;
  const unabbreviated = format
    ? parse(text, format)
    : `if(${text} rlike ${ISO_ZONE}, ${instant(text, format)}, ${inZone})`;
  return `if(${text} rlike ${ABBREVIATION}, ${abbreviated(zone, text, format)}, ${unabbreviated})`;
}

function abbreviated(zone: string, text: string, format: string | undefined): string {
  const clock = instant(`regexp_replace(${text}, ${ABBREVIATION}, 'UTC')`, format);
  return bind('clock', clock, momentCalled(`regexp_extract(${text}, ${ABBREVIATION}, 0)`, 'clock', zone));
}

function parse(text: string, format: string | undefined): string {
  if (!format) {
    const withSeconds = `regexp_replace(${text}, ${BEFORE_ZONE_WITHOUT_SECONDS}, ':00')`;
    return `coalesce(try_cast(${text} as timestamp), try_cast(${withSeconds} as timestamp))`;
  }
  const bare = LEADING_WEEKDAY.test(format) ? `regexp_replace(trim(${text}), '^[A-Za-z]+', '')` : `trim(${text})`;
  // Spark 3 fails the job on a text that only Spark 2 could parse. try_add makes that a null as well.
  return `try_add(try_to_timestamp(${bare}, ${literal(format.replace(LEADING_WEEKDAY, ''))}), interval 0 seconds)`;
}
