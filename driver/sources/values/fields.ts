import { literal } from '../../common/sql-text.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { caseSensitiveNames } from '../../pipeline/sources/source.ts';
import { typeOf } from '../../types/declared-type.ts';
import { isNested } from '../../types/type-tree.ts';
import { markedValue } from '../json/marked.ts';
import { textColumn, valueColumn } from './columns.ts';
import { folderText } from './file-paths.ts';
import { readMarked } from './nested.ts';
import { type ValueSql, readScalar, unlessNull } from './scalars.ts';
import { WIDE_FROM_FIELDS, sharedConversions } from './wide.ts';

export interface FieldSql extends ValueSql {
  readonly name: string;
  /** The column with its text, and what that is to be replaced with first. */
  readonly text: string;
  readonly prepared: string;
  readonly draftName: string;
}

/** How each field gets from its text to its value. `inFolders` names those that a folder may fill. */
export function fieldsSql(source: Source, inFolders: ReadonlySet<string>, nestsInText?: boolean): FieldSql[] {
  const { nullValues, decimal } = source;
  const caseSensitive = caseSensitiveNames(source);
  const settings = { nullValues, decimal, isCsv: nestsInText };
  const shared = sharedConversions(
    source.fields.length < WIDE_FROM_FIELDS ? [] : source.fields.filter(({ name }) => !inFolders.has(name)),
    settings,
  );
  return source.fields.map((declared) => {
    const field = { ...declared, ...settings };
    const type = typeOf(field);
    const [text, draftName] = [textColumn(field.name), valueColumn(field.name)];
    let prepared = unlessNull(text, nullValues);
    let sql: ValueSql;
    const alike = shared.get(field.name);
    if (alike) [prepared, sql] = [text, alike];
    else if (isNested(type) || type.kind === 'json') {
      // A cell that is not JSON counts as a string.
      const cell = `coalesce(${markedValue(prepared)}, if(trim(${prepared}) = '', null, concat(':', ${prepared})))`;
      prepared = nestsInText ? cell : text;
      sql = {
        draft: readMarked(type, text, { field: { ...declared, nullValues }, caseSensitive, depth: 0 }),
        value: `${draftName}.value`,
        memberKeys: `${draftName}.keys`,
        problems: [{ when: `${draftName}.problem is not null`, reason: `${draftName}.problem` }],
      };
    } else {
      if (inFolders.has(field.name)) prepared = `if(${prepared} != '', ${text}, ${folderText(field)})`;
      sql = readScalar(type, field, text, draftName);
      prepared = sql.prepare?.(prepared) ?? prepared;
    }
    const missing = { when: `${sql.value} is null`, reason: literal(`${field.name} is missing`) };
    const problems = source.required.includes(field.name) ? [...sql.problems, missing] : sql.problems;
    return { name: field.name, text, prepared, draftName, ...sql, problems };
  });
}
