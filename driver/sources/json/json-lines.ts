import { format } from 'node:util';
import { escapePattern, identifier } from '../../common/sql-text.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { MOST_KEYS_SHOWN, REASONS, WRAPPER_KEY } from '../../pipeline/sources/reasons.ts';
import { caseSensitiveNames, namesOf, topKeys } from '../../pipeline/sources/source.ts';
import { typeOf } from '../../types/declared-type.ts';
import { holdsJson } from '../../types/type-tree.ts';
import { markedColumn, textColumn } from '../values/columns.ts';
import { holdsNested } from '../values/nested.ts';
import { KeyPaths } from './key-paths.ts';
import { itemsOf, mark, markedValue, plainText, unmark } from './marked.ts';

/** In a line that is not one object, signs that the driver may find records there, or can say what the file is. */
const OTHER_SHAPE = [
  // Another encoding, binary data, or what stands between joined files.
  String.raw`(?s)[\x00\x1e\ufeff]`,
  // A web page or a Git LFS pointer.
  String.raw`^\s*<|^version https:`,
  // Part of an array, or the start or the end of a record of many lines.
  String.raw`^[\s,\[\]]*\z|[\[{]\s*\z|^\s*+[^{].*(?<=\})`,
  // What Python writes.
  String.raw`[:,\[]\s*-?(?:NaN|Infinity)`,
  // A record that is cut short, with the next one on its line.
  String.raw`^\s*(\{\s*"[^"]*").*(?<![:\s])\s*\1`,
].join('|');

// Spark 3.5 takes a number with a fraction through a double, so 4.60 comes out as 4.6.
const ALTERED_IN_TEXT = String.raw`-0\b|-?(\d+\.\d*0\b|[\d.]+[eE]|(?=\d*\.)[\d.]{16}|\d{8,}\.|0\.000)`;
const ALTERED_IN_NUMBER = String.raw`-?([\d.]+E\+|(?=\d*\.)[\d.]{17})`;
const OPENING = String.raw`[\[{]`;

const COMMON = { reasons: REASONS, otherShape: OTHER_SHAPE, wrapperKey: WRAPPER_KEY, mostKeys: MOST_KEYS_SHOWN };

/** For `flat-json.sql.hbs`. Each way in which Spark misreads a line has a cheap sign, and a pattern that proves it. */
export function flatJson(source: Source): object {
  const { fields } = source;
  const caseSensitive = caseSensitiveNames(source);
  const all = fields.map((field) => ({ ...field, kind: typeOf(field).kind, text: textColumn(field.name) }));
  const strings = all.filter(({ kind }) => kind === 'string');
  const exact = all.filter(({ kind }) => /int$|^epoch_|^decimal/.test(kind));
  const epochs = exact.filter(({ kind }) => kind.startsWith('epoch_'));
  const anyCase = all.filter(({ name }) => !caseSensitive.has(name.toLowerCase()));
  const keys = (some: typeof all): string => some.map(({ name }) => escapePattern(name)).join('|');
  const holding = (some: typeof all, value: string): string => String.raw`"(${keys(some)})"\s*:\s*(${value})`;
  const texts = (some: typeof all): string => some.map(({ text }) => text).join(', ');
  return {
    ...COMMON,
    schema: `array<struct<${fields.map(({ name }) => `${identifier(name)}:string`).join(',')}>>`,
    keys: fields.map(({ name }) => name),
    fields: all.map(({ name, text }) => ({ name, text, writtenKey: `"${name}":` })),
    texts: texts(all),
    otherCase: `(?md)^(?!(${keys(all)})$)(?iu:${keys(anyCase) || '(?!)'})$`,
    strings: strings.length > 0 && {
      texts: texts(strings),
      columns: strings.map(({ text }) => text),
      altered: holding(strings, ALTERED_IN_TEXT),
      nested: holding(strings, OPENING),
      lookalike: holding(strings, String.raw`"(${OPENING}|\\u)`),
    },
    numbers: exact.length > 0 && {
      texts: exact.some(({ kind }) => kind === 'decimal') ? undefined : texts(exact),
      // A double has all the digits of a time, down to the microsecond.
      altered: `(?!${holding(epochs, String.raw`[\d.]++(?!E)`)})${holding(exact, ALTERED_IN_NUMBER)}`,
    },
  };
}

/** For `nested-json.sql.hbs` and `nested-fields.sql.hbs`. */
export function nestedJson(source: Source): object {
  const { fields, records } = source;
  const inRecord = new KeyPaths('record', caseSensitiveNames(source));
  const inWrapper = new KeyPaths('record');
  const found = fields.map((field) => {
    const marked = markedColumn(field.name);
    const isSingle = !holdsJson(typeOf(field));
    return {
      marked,
      find: inRecord.find(...namesOf(field)),
      text: textColumn(field.name),
      read: isSingle ? plainText(marked) : marked,
      problem: isSingle && holdsNested(field.name, marked),
    };
  });
  return {
    ...COMMON,
    // A wrapper that is cut short may still hold whole records.
    ...(records !== undefined && { otherShape: String.raw`${OTHER_SHAPE}|\}` }),
    line: markedValue('value'),
    split: mark('_json'),
    unmarked: unmark('record'),
    objects: inRecord.objects,
    fields: found,
    keys: topKeys(fields.flatMap(namesOf)).map((key) => key.toLowerCase()),
    wrapper: records !== undefined && {
      items: itemsOf(inWrapper.find(records)),
      objects: inWrapper.objects,
      missing: format(REASONS.noRecords, records),
    },
  };
}
