import { usageError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { isHdfs } from '../../common/location.ts';
import { identifier } from '../../common/sql-text.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { type Column, type Manifest, publishedSource } from '../../lake/manifest.ts';
import type { PublishedSource } from '../../lake/published-source.ts';
import {
  type ErasedValues,
  type Field,
  type Seen,
  type Source,
  allFields,
  columnType,
  columnsOf,
  namesOf,
} from '../../pipeline/sources/source.ts';
import { ERASABLE_TYPE } from '../../script/erased.ts';
import { formatOf } from '../../sources/formats.ts';
import type { InputFile, SourceListing } from '../../sources/listing.ts';
import { reportedMembers, reportedType } from '../../types/reported-type.ts';
import { named } from '../../types/type-tree.ts';
import { widenNamed } from '../../types/widen.ts';
import type { Input } from './input.ts';
import type { Selection } from './list-sources.ts';
import { pinGlueTable } from './pin-tables.ts';

/** The selection for `plan --check`, in which every source has fields. Spark needs no more to analyse the models. */
export async function withAllFields(
  selection: Selection,
  listInputs: (() => Promise<readonly Input[]>) | undefined,
  runtime: Runtime,
  manifest: Manifest | undefined,
): Promise<Selection> {
  const { pipeline, models } = selection;
  const sources: Source[] = [];
  for (const source of pipeline.sources.filter(({ name }) => models.some((model) => model.sources.includes(name)))) {
    if (source.fields.length > 0) {
      sources.push(source);
      continue;
    }
    const input = source.table
      ? await pinGlueTable(source, undefined, runtime)
      : (await listInputs?.())?.find((one) => one.source.name === source.name);
    if (!input) {
      throw usageError(
        'no-input',
        `${source.name} declares no fields, so only its files can say what columns it has.`,
        'Give --input, or declare its fields in sources.yml.',
      );
    }
    const { declaration, records } = publishedSource(manifest, source.name) ?? {};
    const found = await withOwnFields(input, declaration, { hasGone: records !== undefined }, runtime);
    sources.push({ ...found, pinned: undefined });
  }
  return { models, pipeline: { ...pipeline, sources } };
}

/** The source with its fields, checked against the files if those say what columns they have. */
export async function withColumns(
  source: Source,
  { root, files }: Pick<SourceListing, 'root' | 'files'>,
  { open, context }: Runtime,
  earlier?: readonly Field[],
): Promise<Source> {
  const format = formatOf(source);
  if (!format.describe || isHdfs(root)) return source;
  return format.describe({ source, storage: await open(root), files, context }, earlier);
}

/** The source as these files, and the `earlier` ones, show that it must be read. */
export async function withSurvey(
  source: Source,
  { root, files }: Pick<SourceListing, 'root' | 'files'>,
  earlier: Seen | undefined,
  { open, context }: Runtime,
): Promise<Source> {
  const format = formatOf(source);
  if (!format.survey || isHdfs(root)) return source;
  const storage = files.length > 0 ? await open(root) : undefined;
  return format.survey({ source, storage, files, context }, earlier);
}

/**
 * A source that declares no fields has those of its files, the ones that are gone included. If only the `arriving` ones
 * are new, and have nothing new, the others are not opened.
 */
export async function withOwnFields(
  { source, listing }: Input,
  before: Source | undefined,
  { arriving, hasGone }: { readonly arriving?: readonly InputFile[]; readonly hasGone: boolean },
  runtime: Runtime,
): Promise<Source> {
  if (source.fields.length > 0) return source;
  const quiet = { ...runtime, context: { ...runtime.context, emit: () => undefined } };
  const own = before?.ownFields && before.fields;
  if (own && arriving) {
    const { fields } =
      arriving.length > 0
        ? await withColumns(source, { ...listing, files: arriving }, quiet).catch(() => ({ fields: undefined }))
        : { fields: [] };
    const required = source.required.map((name) => named(own, name)?.name ?? name);
    if (fields?.every(({ name, type }) => named(own, name)?.type === type))
      return { ...source, fields: own, required, ownFields: true };
  }
  return withColumns(source, listing, quiet, hasGone ? own : undefined);
}

/** The field that a source's records had for this one: by its name, or by an alias that either has. */
function earlierField(field: Field, before: Source, source: Source): Field | undefined {
  const [fields, now] = [allFields(before), allFields(source)];
  const names = namesOf(field).map((name) => name.toLowerCase());
  return (
    named(fields, field.name) ??
    fields.find((one) => !named(now, one.name) && namesOf(one).some((name) => names.includes(name.toLowerCase())))
  );
}

/** With the values that the lake has erased, under the names that their fields now have, and any more. Throws if a field has gone. */
export function withErased(source: Source, before: Source | undefined, more: ErasedValues | undefined): Source {
  const earlier = (before?.erased ?? []).map((values) => {
    const field = before && allFields(source).find((one) => earlierField(one, before, source)?.name === values.name);
    if (field && ERASABLE_TYPE.test(columnType(field))) return { ...values, name: field.name };
    throw usageError(
      'erased-field',
      `${source.name} no longer has ${values.name} as text or a whole number, so the records that were forgotten by it would come back.`,
      'Nothing was changed. Keep that field, or give its old name under aliases.',
    );
  });
  const isSame = ({ name, salt }: ErasedValues): boolean => name === more?.name && salt === more.salt;
  const hashes = [...new Set([...(earlier.find(isSame)?.hashes ?? []), ...(more?.hashes ?? [])])];
  const erased = more ? [...earlier.filter((values) => !isSame(values)), { ...more, hashes }] : earlier;
  return erased.length > 0 ? { ...source, erased } : source;
}

/** SQL for each field, from the records as they were stored. Undefined for one whose values would be lost. */
export function followedValues(source: Source, before: Source): (string | undefined)[] {
  const stored = reportedMembers(columnsOf(before));
  return allFields(source).map((field) => {
    const name = earlierField(field, before, source)?.name;
    return widenNamed('', name ? stored : [], { name: name ?? field.name, type: reportedType(columnType(field)) });
  });
}

/** The fields that the records of files that are gone have values for, as they first had them. Throws if they would lose any. */
export function followFields(
  source: Source,
  before: Source,
  { gone, comparedBy }: Pick<PublishedSource, 'gone' | 'comparedBy'>,
): Column[] {
  const values = followedValues(source, before);
  const earlier = source.fields.map((field) => earlierField(field, before, source));
  const losses = before.fields.flatMap((field) => {
    const now = source.fields[earlier.indexOf(field)];
    if (!now) return `${field.name} is no longer declared`;
    return values[earlier.indexOf(field)] ? [] : `${field.name} would go from ${field.type} to ${now.type}`;
  });
  if (losses.length === 0) {
    return source.fields.flatMap(({ name }, at) => {
      const first = earlier[at] && named(comparedBy ?? columnsOf(before), earlier[at].name);
      return first ? { name, type: first.type } : [];
    });
  }
  throw usageError(
    'records-not-kept',
    `The records that ${source.name} has of ${count(gone.length, 'file')} no longer in the input would lose values: ${losses.join('; ')}.`,
    'Nothing was changed. Give a renamed field its old name under aliases, keep the others as they were, and cast in a model. --full-refresh --gone drop goes on without those records.',
  );
}

/** SQL for each of those fields, with nulls in the members that it has gained since. */
export function comparedValues(source: Source, comparedBy: readonly Column[]): string[] {
  const first = reportedMembers(comparedBy);
  return reportedMembers(columnsOf(source)).flatMap((field) =>
    named(first, field.name) ? `${widenNamed('', first, field)} as ${identifier(field.name)}` : [],
  );
}
