import { MONTH_NAMED } from '../../values/times.ts';
import { type Guess, asText, merged, sure } from './guess.ts';

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?::[0-5]\d(?:\.(\d{1,9}))?)?(Z| UTC| ?[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?)?$/;
const WRITTEN = /^(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})( .*)?$/;
const CLOCKS = {
  '': /^$/,
  ' H:mm': /^ ([01]?\d|2[0-3]):[0-5]\d$/,
  ' H:mm:ss': /^ ([01]?\d|2[0-3]):[0-5]\d:[0-5]\d$/,
  ' h:mm a': /^ (0?[1-9]|1[0-2]):[0-5]\d [AP]M$/,
  ' h:mm:ss a': /^ (0?[1-9]|1[0-2]):[0-5]\d:[0-5]\d [AP]M$/,
};
const ORDERS = [
  ['yyyy', 'M', 'd'],
  ['d', 'M', 'yyyy'],
  ['M', 'd', 'yyyy'],
];
const NO_ZONE = 'names no zone, so it is taken as UTC: give it a zone if that is wrong';

/** Undefined if the texts are not all dates or times. */
export function timeType(texts: readonly string[], mayHaveFormat: boolean): Guess | undefined {
  if (texts.every((text) => ISO.test(text))) {
    const guess = isoType(texts);
    return guess.type === 'string' ? guess : (merged(texts, momentOf) ?? guess);
  }
  if (texts.every(isNamedDay)) return merged(texts, (text) => String(Date.parse(text))) ?? sure('date');
  if (!texts.every((text) => WRITTEN.test(text))) return undefined;
  const formats = formatsOf(texts);
  const [format] = formats;
  if (formats.length > 1)
    return asText(`${texts[0]} may have the day or the month first, so give it the format ${formats.join(' or ')}`);
  if (!format || !mayHaveFormat) return asText(`${texts[0]} looks like a date, but its format is not certain`);
  const twins = merged(texts, (text) => text.replace(/\d+/g, (digits) => String(Number(digits))));
  if (twins) return twins;
  return format.includes(':') ? { type: 'timestamp', format, doubts: [NO_ZONE] } : { ...sure('date'), format };
}

function momentOf(text: string): string {
  const [, year, month, day, clock = '00:00', fraction = '', zone = 'Z'] = ISO.exec(text) ?? [];
  const seconds = /^.{16}(:\d\d)/.exec(text)?.[1] ?? '';
  const offset = /\d/.test(zone) ? zone.trim().replace(':', '').padEnd(5, '0') : 'Z';
  return `${Date.parse(`${year}-${month}-${day}T${clock}${seconds}${offset}`) || text} ${Number(`0.${fraction}`)}`;
}

/** Such as 1 May 2024. */
function isNamedDay(text: string): boolean {
  const [matched, first, , , second] = new RegExp(MONTH_NAMED, 'i').exec(text) ?? [];
  return matched === text && new Date(text).getDate() === Number(first ?? second);
}

function isoType(texts: readonly string[]): Guess {
  const times = texts.map((text) => {
    const [, year, month, day, clock, fraction = '', zone] = ISO.exec(text) ?? [];
    return { text, isReal: isDay(year, month, day), clock, fraction, zone };
  });
  const unreal = times.find(({ isReal }) => !isReal);
  if (unreal) return asText(`${unreal.text} is not in the calendar`);
  if (times.every(({ clock }) => !clock)) return sure('date');
  const fine = times.find(({ fraction }) => /[1-9]/.test(fraction.slice(6)));
  if (fine) return asText(`a timestamp would drop the last digits of ${fine.text}`);
  if (times.every(({ zone }) => !zone)) return { type: 'timestamp', doubts: [NO_ZONE] };
  if (times.some(({ zone }) => !zone)) return asText('some of its times name a zone, and some do not');
  const local = times.find(({ zone = '' }) => /[1-9]/.test(zone));
  const doubts = local
    ? [`keeps the moment of ${local.text}, and not its offset: read it as a string to keep that`]
    : [];
  return { type: 'timestamp', doubts };
}

/** Each pattern by which all of the texts can be read. */
function formatsOf(texts: readonly string[]): string[] {
  const written = texts.map((text) => {
    const [, first, mark, second, third, clock = ''] = WRITTEN.exec(text) ?? [];
    return { parts: [first, second, third], mark, clock };
  });
  const mark = written[0]?.mark;
  const clock = Object.entries(CLOCKS).find(([, form]) => written.every((one) => form.test(one.clock)))?.[0];
  if (clock === undefined || written.some((one) => one.mark !== mark)) return [];
  const fits = (order: string[]): boolean =>
    written.every(({ parts }) => isDay(...['yyyy', 'M', 'd'].map((part) => parts[order.indexOf(part)])));
  return ORDERS.filter(fits).map((order) => order.join(mark) + clock);
}

function isDay(year = '', month = '', day = ''): boolean {
  const text = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  return year.length === 4 && year !== '0000' && (new Date(text).toJSON() as string | null)?.slice(0, 10) === text;
}
