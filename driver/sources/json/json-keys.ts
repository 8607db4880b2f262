import { isDeepStrictEqual } from 'node:util';
import {
  type Field,
  type Seen,
  type Source,
  folderFields,
  isFlatJson,
  namesOf,
  topKeys,
} from '../../pipeline/sources/source.ts';
import { typeOf } from '../../types/declared-type.ts';
import type { TypeTree } from '../../types/type-tree.ts';
import {
  type FileNames,
  type LookAlike,
  findLookAlike,
  inTwoCases,
  matchNames,
  refuseLookAlike,
} from '../field-names.ts';
import { letterCasesIn, withLetterCases } from '../letter-cases.ts';
import type { SurveyedFiles } from '../source-format.ts';
import { readRecords } from '../text/read-records.ts';
import { type Glance, survey } from '../text/survey.ts';
import type { SplitRecord } from '../text/text-window.ts';
import { CHUNK_BYTES, type FileBytes } from '../unpack/file-bytes.ts';

// The keys of JSON files, beside the fields. Nested keys are joined by dots, through any arrays.

const SAMPLED_RECORDS = 200;
/** Before a file is said to lack a key. */
const SEARCHED_RECORDS = 100_000;
const DEEPEST_KEY = 10;

/** The keys of a file's first records, and of more if it seems to have a field by another name. */
export async function glanceAtJson(
  source: Source,
  path: string,
  file: FileBytes,
): Promise<Glance & { records: FileNames[] }> {
  const wanted = wantedKeys(source);
  const twoCasesIn = inTwoCases(wanted);
  const keys = new Set(folderFields(path, source).map(({ name }) => name));
  const twoCases = new Set<string>();
  const shapes = new Map<string, FileNames>();
  const isInDoubt = (): boolean => findLookAlike(source, [{ path, names: [...keys] }], wanted) !== undefined;
  let [records, searches] = [0, false];
  let previous: string[][] | undefined;
  const record = ({ values }: SplitRecord): void => {
    if (++records === SAMPLED_RECORDS) searches = isInDoubt();
    // Python writes words that JSON.parse does not take.
    const json =
      (records < SAMPLED_RECORDS || searches) && values?.[0]?.replace(/([:,[]\s*)-?(NaN|Infinity)/g, '$1null');
    const objects = json ? keysOfObjects(JSON.parse(json)) : [];
    // Most records have the keys of the one before.
    if (isDeepStrictEqual(objects, previous)) return;
    previous = objects;
    const names = [...new Set(objects.flat())];
    for (const name of names) keys.add(name);
    for (const name of objects.flatMap(twoCasesIn)) twoCases.add(name);
    if (shapes.size < SAMPLED_RECORDS) shapes.set(names.join(), { path, names });
  };
  // A source with a json field gets each record whole.
  const whole = { ...source, fields: source.fields.map((field) => ({ ...field, type: 'json' })) };
  const wantsMore = (): boolean =>
    records === 0 ||
    (records < SAMPLED_RECORDS && file.size <= CHUNK_BYTES) ||
    (records < SEARCHED_RECORDS && isInDoubt());
  await readRecords(whole, path, file, { record }, () => (wantsMore() ? undefined : 'stop'));
  const sampled = [...shapes.values()];
  const spellings = otherSpellings(source, sampled).map(({ name }) => name);
  return { path, names: [...keys], records: sampled, seen: { twoCases: [...twoCases], spellings } };
}

/** The keys of each object within a value. */
function keysOfObjects(value: unknown, above = '', depth = 0, found: string[][] = []): string[][] {
  if (typeof value !== 'object' || value === null || depth >= DEEPEST_KEY) return found;
  if (Array.isArray(value)) {
    for (const item of value) keysOfObjects(item, above, depth, found);
    return found;
  }
  found.push(Object.keys(value).map((key) => above + key));
  for (const [key, member] of Object.entries(value)) keysOfObjects(member, `${above}${key}.`, depth + 1, found);
  return found;
}

/** The load checks every record's keys. This finds most mistakes before Spark starts, and spares it a second try. */
export async function surveyJson(read: SurveyedFiles, earlier: Seen | undefined): Promise<Source> {
  const { source, glances } = await survey(read, earlier, glanceAtJson);
  const spelt = withSpellings(source, source.seen?.spellings ?? []);
  refuseLookAlike(spelt, findLookAlike(spelt, glances, wantedKeys(spelt)));
  const records = glances.flatMap((glance) => glance.records);
  const { filled = [] } = (isFlatJson(spelt) && letterCasesIn(spelt, records)) || {};
  return filled.length > 0 ? withLetterCases(spelt, { both: [], filled }) : spelt;
}

/** The keys of these records that are not declared, and fill a field in another spelling. */
export function otherSpellings(source: Source, records: readonly FileNames[]): LookAlike[] {
  const declared = new Set(source.fields.flatMap(namesOf).map((name) => name.toLowerCase()));
  return records.flatMap(({ path, names }) => {
    const matches = matchNames(source, names);
    return source.fields.flatMap(({ name: field }, at) =>
      (matches[at] ?? []).filter((name) => !declared.has(name.toLowerCase())).map((name) => ({ field, name, path })),
    );
  });
}

/** With each of those keys as an alias. */
export function withSpellings(source: Source, keys: readonly string[]): Source {
  const alone = [...new Set(keys)].map((key) => ({ path: '', names: [key] }));
  const spellings = otherSpellings(source, alone);
  const fields = source.fields.map((field) => {
    const more = spellings.filter((one) => one.field === field.name).map(({ name }) => name);
    return more.length > 0 ? { ...field, aliases: [...(field.aliases ?? []), ...more] } : field;
  });
  return { ...source, fields };
}

/** As fields: the declared ones, and the members of their structs. */
export function fieldsAndMembers({ fields }: Source): Field[] {
  const members = (type: TypeTree): string[] => {
    if (type.kind === 'array') return members(type.element);
    if (type.kind !== 'struct') return [];
    return type.members.flatMap(({ name, type }) => ['', ...members(type)].map((below) => `.${name}${below}`));
  };
  const below = fields.flatMap((field) =>
    members(typeOf(field)).map((end) => ({
      ...field,
      name: field.name + end,
      aliases: field.aliases?.map((alias) => alias + end),
    })),
  );
  return [...fields, ...below];
}

/** Those, and the objects on the way to them. */
export function wantedKeys(source: Source): Field[] {
  const declared = fieldsAndMembers(source);
  const names = new Set(declared.flatMap(namesOf));
  const above = topKeys([...names]).filter((name) => !names.has(name));
  return [...declared, ...above.map((name) => ({ name, type: 'json' }))];
}
