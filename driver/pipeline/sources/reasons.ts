import { format } from 'node:util';
import type { Source } from './source.ts';

// Why a record is rejected, where both Spark and the driver may be the one to say it. Each %s takes a name or a list.

export const REASONS = {
  notObject: 'not a JSON object',
  cutShort: 'the record is cut short',
  holdsNested: '%s holds %s, not a single value: declare it as json, or with its own type',
  noFields: 'the record has none of the declared fields; its keys are [%s]',
  wrapperHint: '. If "%s" holds the records, name it with records: in sources.yml',
  noRecords: 'the object has no array under "%s", which sources.yml names for its records',
  strayQuote: 'a quote is not closed where its cell ends',
  quoteHint: '. If its quotes are only text, set quote: none in sources.yml',
  doubtfulPoint: `%s may be a fraction or thousands: set decimal: ',' or decimal: '.' in sources.yml`,
  escapeHint: String.raw`. If the file writes \" for a quote, set escape: "\\" in sources.yml`,
};

/** Finds the key of the first array of objects, in Java as in JavaScript. */
export const WRAPPER_KEY = String.raw`"([^"]*)"\s*:\s*\[\s*\{`;
export const MOST_KEYS_SHOWN = 10;

/** Completes "the row has 3 cells and …". */
export function expectedCells(width: number, { header }: Source): string {
  return `${header === false ? 'the source declares' : 'the header'} ${width}. If rows may differ so, set ragged: true in sources.yml`;
}

export function noFieldsReason(text: string, keys: readonly string[]): string {
  const wrapperKey = new RegExp(WRAPPER_KEY).exec(text)?.[1];
  const hint = wrapperKey ? format(REASONS.wrapperHint, wrapperKey) : '';
  return format(REASONS.noFields, keys.slice(0, MOST_KEYS_SHOWN).join(', ')) + hint;
}
