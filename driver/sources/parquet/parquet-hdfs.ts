import { identifier } from '../../common/sql-text.ts';
import { type Field, type Source, namesOf } from '../../pipeline/sources/source.ts';
import { typeOf } from '../../types/declared-type.ts';
import { isNested, sparkType } from '../../types/type-tree.ts';
import { folderText } from '../values/file-paths.ts';
import type { FieldSql } from './parquet-fields.ts';
import { fromText } from './parquet-values.ts';

// The driver cannot read footers on HDFS. So these suit a column of any type, and Spark tells which by typeof().

/** The columns to ask the files for, which the fields then know as c0, c1 and so on. */
export function hdfsFields({ fields }: Source): { asked: string[]; fields: FieldSql[] } {
  const names = fields.flatMap(namesOf);
  const columnsOf = (field: Field): string[] => namesOf(field).map((name) => `c${names.indexOf(name)}`);
  return { asked: names.map(identifier), fields: fields.map((field) => hdfsField(field, columnsOf(field))) };
}

function hdfsField(field: Field, columns: readonly string[]): FieldSql {
  const wanted = typeOf(field);
  const type = sparkType(wanted);
  const [first = ''] = columns;
  const stored = `coalesce(${columns.join(', ')})`;
  if (isNested(wanted) || wanted.kind === 'binary') {
    const isOther = `lower(typeof(${stored})) not in ('void', lower(typeof(cast(null as ${type}))))`;
    return { field, stored, value: `try_cast(${stored} as ${type})`, lost: `(${isOther} and ${stored} is not null)` };
  }
  const folder = `nullif(${folderText(field)}, '')`;
  const texts = [...columns.map((column) => `string(${column})`), `if(typeof(${first}) = 'void', ${folder}, null)`];
  const text = `coalesce(${texts.join(', ')})`;
  if (type === 'string') return { field, stored: text, value: text, lost: `(typeof(${first}) like '%<%')` };
  const { value, lost } = fromText(text, wanted, field);
  const isSame = `typeof(${first}) = '${type}' and ${first} is not null`;
  return {
    field,
    stored: text,
    value: `if(${isSame}, try_cast(${text} as ${type}), ${value})`,
    lost: `(not (${isSame}) and ${lost})`,
  };
}
