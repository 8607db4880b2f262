import { identifier, literal } from '../../common/sql-text.ts';
import { type Field, type Source, columnType } from '../../pipeline/sources/source.ts';
import { parseType } from '../../types/declared-type.ts';
import type { Origin, StoredType } from '../../types/stored-type.ts';
import { isNested, sparkType } from '../../types/type-tree.ts';
import { type Conversion, asDeclared, convert, isReadAs } from './parquet-values.ts';

/** Starts the error that Spark raises for a column that it cannot give, so that the input is blamed for it. */
export const INPUT_FAULT = 'The input cannot be read:';

/** How one group of files gives one field. */
export interface FieldSql extends Conversion {
  readonly field: Field;
  /** SQL for the value as it is stored, if it is. */
  readonly stored?: string;
  readonly neverNull?: boolean;
  /** Why no row can give it, if none can. */
  readonly refusal?: string;
}

/**
 * `sample` is a file of the group, and `file` SQL for a row's own. In a source with no declared fields, what cannot be
 * read fails only a model that reads it: Spark drops the other columns, and their errors with them.
 */
export function fieldSql(source: Source, field: Field, origin: Origin, sample: string, file: string): FieldSql {
  const { type, path, text, bits, neverNull } = origin;
  const wanted = parseType(field.type);
  const stored =
    path?.map(identifier).join('.') ??
    (text === undefined ? undefined : `cast(${literal(text)} as ${sparkType(type)})`);
  if (!stored) return { field, value: `cast(null as ${columnType(field)})` };

  let refusal: string | undefined;
  const refuse = (part: StoredType, partType: string): string => {
    refusal ??= `In ${sample}, the column ${field.name} ${whyNot(source, field, type, part)}`;
    return `cast(raise_error(${literal(`${INPUT_FAULT} ${refusal}`)}) as ${partType})`;
  };
  const { value, lost } = wanted
    ? convert(stored, type, wanted, { field, viaText: !source.ownFields, refuse }, bits)
    : { value: isReadAs(type, field.type) ? stored : refuse(type, field.type), lost: undefined };
  const facts = { field, refusal, stored: type.kind === 'unreadable' ? undefined : stored };
  if (!lost || !source.ownFields) return { ...facts, value, lost, neverNull: neverNull && !lost };
  const reason = `, the column ${field.name} has a value that does not fit ${field.type}, which the other files call for.`;
  return {
    ...facts,
    value: `if(${lost}, raise_error(concat('${INPUT_FAULT} In ', ${file}, ${literal(reason)})), ${value})`,
  };
}

function whyNot(source: Source, field: Field, type: StoredType, part: StoredType): string {
  if (part.kind === 'unreadable') return `${part === type ? 'is' : 'has a member that is'} ${part.what}.`;
  const spelled = (name: string): string => name.replace(/`(\w+)`/g, '$1');
  if (source.ownFields) return `is ${spelled(sparkType(type))}, and in other files ${spelled(field.type)}.`;
  const declared = asDeclared(type);
  const remedy = declared
    ? `Declare it as "${spelled(sparkType(declared))}"${isNested(type) ? ', or as json for its JSON text' : ''}.`
    : 'Declare it with only the members that you need.';
  return `is ${spelled(sparkType(type))}, which cannot be read as ${field.type}. ${remedy}`;
}
