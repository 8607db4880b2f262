import { type Source, folderFields, isFlatJson } from '../../pipeline/sources/source.ts';
import {
  type FileNames,
  type LookAlike,
  findLookAlike,
  refuseLookAlike,
  suggestName,
  unmatched,
} from '../field-names.ts';
import { hasFilledOtherCase, letterCasesIn, refuseOtherCase } from '../letter-cases.ts';
import type { SurveyedFiles } from '../source-format.ts';
import { survey } from '../text/survey.ts';
import { fieldsAndMembers, glanceAtJson, otherSpellings, wantedKeys, withSpellings } from './json-keys.ts';

/** What `found-keys.sql.hbs` reports of a load. It is empty if every record has every declared key. */
export interface FoundKeys {
  readonly files: readonly FileNames[];
  readonly records: readonly FileNames[];
}

/** The source as a second try must read it. */
export function respelt(source: Source, { records }: FoundKeys): Source {
  const keys = otherSpellings(source, records).map(({ name }) => name);
  return withSpellings(source, keys);
}

/** A key that fills a field of another letter case, where planning saw none. No record has then been searched for both. */
export function unforeseenCase(source: Source, { records }: FoundKeys): LookAlike | undefined {
  return isFlatJson(source) && !hasFilledOtherCase(source) ? letterCasesIn(source, records)?.filled[0] : undefined;
}

/** Throws if the load has left a field null, or filled it, by what may be a mistake. Warns of each that no record has. */
export async function checkKeys(read: SurveyedFiles, found: FoundKeys): Promise<void> {
  const { source, context } = read;
  const wanted = wantedKeys(source);
  const files = found.files.map(({ path, names }) => ({
    path,
    names: [...new Set([...names, ...folderFields(path, source).map(({ name }) => name)])],
  }));
  refuseLookAlike(source, otherSpellings(source, found.records)[0]);
  refuseOtherCase(source, found.records, wanted);
  if (findLookAlike(source, files, wanted, found.records)) {
    // A record that has all the declared keys gives none, though it may have the look-alike beside the field.
    const { glances } = await survey(read, source.seen, glanceAtJson);
    const records = found.records.concat(glances.flatMap((glance) => glance.records));
    refuseLookAlike(source, findLookAlike(source, files, wanted, records));
  }

  const keys = [...new Set(files.flatMap(({ names }) => names))];
  const { lacking } = unmatched(source, keys, fieldsAndMembers(source));
  const { unread } = unmatched(source, keys, wanted);
  for (const { name } of lacking) {
    if (lacking.some((above) => name.startsWith(`${above.name}.`))) continue;
    const message = `The field ${name} of ${source.name} has no value in any record that this run read.`;
    context.emit({ type: 'warning', message: message + suggestName(name, unread, 'key') });
  }
}
