import { parse } from 'lossless-json';
import { WRAPPER_KEY } from '../../pipeline/sources/reasons.ts';
import { ObjectScanner } from '../json/json-object.ts';
import type { SplitRecord } from '../text/text-window.ts';
import { type Excerpt, headOf, recordsOf } from './excerpts.ts';
import type { KnownFormat } from './known-formats.ts';
import { type Layout, Sample, trialSource } from './sample.ts';
import { Bare } from './types/guess.ts';
import { isObject } from './types/value-type.ts';

const PLAIN: Layout = { format: 'json' };
const USUAL_WRAPPER = /(^|\.)(records|data|items|results|features|rows|values?|hits|events|entries)$/i;

export function sampleJson(excerpts: readonly Excerpt[], known?: KnownFormat): Sample {
  const records = wrapperKey(excerpts);
  const sample = new Sample({ ...PLAIN, ...(records && { records }) });
  if (records)
    sample.doubts.push(`The records are taken to be those under ${records}. Any key beside that is not read.`);
  for (const excerpt of excerpts) {
    for (const record of wholeRecords(sample.layout, excerpt)) {
      const object = objectOf(record);
      const members = object && (known?.keys ? knownMembers(object, known) : Object.entries(object));
      if (members)
        sample.add(
          members.map(([key]) => key),
          members.map(([, value]) => value),
          excerpt,
        );
      else sample.reject(excerpt, { problem: 'not a JSON object', ...record });
    }
  }
  return sample;
}

/** The values at the paths that the format names. */
function knownMembers(value: unknown, known: KnownFormat, path?: string): [string, unknown][] {
  if (path && known.keys?.test(path))
    return [[path, known.numbers?.test(path) && typeof value === 'string' ? new Bare(value) : value]];
  const members = isObject(value) ? Object.entries(value) : [];
  return members.flatMap(([key, member]) => knownMembers(member, known, path ? `${path}.${key}` : key));
}

// A source with a json field gets each record whole. After damage, it knows the next record by a key.
function wholeRecords(layout: Layout, excerpt: Excerpt): SplitRecord[] {
  const key = /"([^"\\]+)"\s*:/.exec(headOf(excerpt).text)?.[1] ?? 'record';
  return recordsOf(trialSource(layout, [key], 'json'), excerpt);
}

function objectOf({ values }: SplitRecord): Readonly<Record<string, unknown>> | undefined {
  // Python writes words that are not JSON.
  const json = values?.[0]?.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g, (token) =>
    token.startsWith('"') ? token : token === 'NaN' ? 'null' : `"${token}"`,
  );
  const value =
    json && parse(json, null, { parseNumber: (text) => new Bare(text), onDuplicateKey: ({ newValue }) => newValue });
  return isObject(value) ? value : undefined;
}

/** The key of the array that holds the records, if each file is one object around it. */
function wrapperKey(excerpts: readonly Excerpt[]): string | undefined {
  const heads = excerpts.map((excerpt) => headOf(excerpt).text.trimStart());
  const key = heads.map(firstArrayKey).find(Boolean);
  if (!key) return undefined;
  const wraps = (excerpt: Excerpt, index: number): boolean => {
    if (!holdsArray(heads[index] ?? '', key)) return false;
    const objects = wholeRecords(PLAIN, excerpt).map((record) => Object.keys(objectOf(record) ?? {}));
    // An order with its items is a record, and no wrapper.
    const isEnvelope = (keys: string[]): boolean =>
      keys.length === 1 ||
      (objects.length === 1 && USUAL_WRAPPER.test(key) && !keys.some((one) => /(^|_)id$|[a-z]I[dD]$/.test(one)));
    return objects.every(isEnvelope);
  };
  return excerpts.every(wraps) ? key : undefined;
}

function firstArrayKey(head: string): string | undefined {
  const found = new RegExp(WRAPPER_KEY).exec(head);
  if (!found?.[1]) return undefined;
  const around = Array.from(head.slice(0, found.index).matchAll(/"([^"]+)"\s*:\s*\{/g), ([, key]) => `${key}.`);
  const paths = ['', ...around.slice(0, 20)].map((start) => start + found[1]);
  return paths.find((path) => /^[^`\p{C}]+$/u.test(path) && holdsArray(head, path));
}

function holdsArray(head: string, key: string): boolean {
  const scanner = new ObjectScanner(trialSource(PLAIN, [], 'json'));
  return head.startsWith('{') && scanner.scanToRecords(head, 0, key).depth !== undefined;
}
