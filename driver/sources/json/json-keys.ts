import { type Field, type Seen, type Source, folderFields, namesOf, topKeys } from '../../pipeline/sources/source';
import { typeOf } from '../../types/declared-type';
import type { TypeTree } from '../../types/type-tree';
import { findLookAlike, inTwoCases, matchNames, refuseLookAlikes } from '../field-names';
import type { SurveyedFiles } from '../source-format';
import { readRecords } from '../text/read-records';
import { type Glance, survey } from '../text/survey';
import type { SplitRecord } from '../text/text-window';
import { CHUNK_BYTES, type FileBytes } from '../unpack/file-bytes';

// The keys of JSON files, beside the fields. Nested keys are joined by dots, through any arrays.

const SAMPLED_RECORDS = 200;
/** Before a file is said to lack a key. */
const SEARCHED_RECORDS = 100_000;
const DEEPEST_KEY = 10;

/** The keys of a file's first records, and of more if it seems to have a field by another name. */
export async function glanceAtJson(source: Source, path: string, file: FileBytes): Promise<Glance> {
  const wanted = wantedKeys(source);
  const twoCasesIn = inTwoCases(wanted);
  const keys = new Set(folderFields(path, source).map(({ name }) => name));
  const twoCases = new Set<string>();
  const collect = (value: unknown, above: string, depth: number): void => {
    if (typeof value !== 'object' || value === null || depth >= DEEPEST_KEY) return;
    if (Array.isArray(value)) return value.forEach((item) => collect(item, above, depth));
    const own = Object.keys(value).map((key) => above + key);
    for (const name of twoCasesIn(own)) twoCases.add(name);
    for (const key of own) keys.add(key);
    for (const [key, member] of Object.entries(value)) collect(member, `${above}${key}.`, depth + 1);
  };
  const isInDoubt = (): boolean => findLookAlike(source, [{ path, names: [...keys] }], wanted) !== undefined;
  let [records, searches] = [0, false];
  const record = ({ values }: SplitRecord): void => {
    if (++records === SAMPLED_RECORDS) searches = isInDoubt();
    // Python writes words that JSON.parse does not take.
    const json =
      (records < SAMPLED_RECORDS || searches) && values?.[0]?.replace(/([:,[]\s*)-?(NaN|Infinity)/g, '$1null');
    if (json) collect(JSON.parse(json), '', 0);
  };
  // A source with a json field gets each record whole.
  const whole = { ...source, fields: source.fields.map((field) => ({ ...field, type: 'json' })) };
  const wantsMore = (): boolean =>
    records === 0 ||
    (records < SAMPLED_RECORDS && file.size <= CHUNK_BYTES) ||
    (records < SEARCHED_RECORDS && isInDoubt());
  await readRecords(whole, path, file, { record }, () => (wantsMore() ? undefined : 'stop'));
  const names = [...keys];
  const declared = new Set(wanted.flatMap(namesOf).map((name) => name.toLowerCase()));
  const spellings = matchNames(source, names).flatMap((found) =>
    found.filter((name) => !declared.has(name.toLowerCase())),
  );
  return { path, names, seen: { twoCases: [...twoCases], spellings } };
}

/** A key in another spelling becomes an alias. */
export async function surveyJson(read: SurveyedFiles, earlier: Seen | undefined): Promise<Source> {
  const { source, glances } = await survey(read, earlier, glanceAtJson);
  const matches = source.seen?.spellings?.map((key) => matchNames(source, [key])) ?? [];
  const fields = source.fields.map((field, at) => {
    const spellings = matches.flatMap((match) => match[at] ?? []).filter((key) => !namesOf(field).includes(key));
    return spellings.length > 0 ? { ...field, aliases: [...(field.aliases ?? []), ...spellings] } : field;
  });
  const spelt = { ...source, fields };
  refuseLookAlikes(spelt, glances, wantedKeys(spelt));
  return spelt;
}

/** As fields: the declared ones, the objects on the way to them, and the members of their structs. */
export function wantedKeys({ fields }: Source): Field[] {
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
  const names = new Set([...fields, ...below].flatMap(namesOf));
  const above = topKeys([...names]).filter((name) => !names.has(name));
  return [...fields, ...below, ...above.map((name) => ({ name, type: 'json' }))];
}
