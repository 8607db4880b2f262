import { usageError } from '../../common/errors.ts';
import { identifier, literal } from '../../common/sql-text.ts';
import type { TableRuntime } from '../../pipeline/sources/pinned-table.ts';
import { type Field, columnType, namesOf } from '../../pipeline/sources/source.ts';
import { renderTemplate } from '../../script/templates.ts';
import { changedRows, unqualified } from '../../script/views.ts';
import { type TypedName, reportedMembers, reportedType } from '../../types/reported-type.ts';
import { named } from '../../types/type-tree.ts';
import { widenNamed } from '../../types/widen.ts';
import type { SourceFormat } from '../source-format.ts';

/** A table that its own runtime reads in place. Until a version of it is pinned, it has no rows. */
export function tableFormat(runtime?: TableRuntime): SourceFormat {
  return {
    isParsed: false,
    checkOnHdfs({ name }) {
      const message = `${name} is a table on HDFS, where the driver cannot see its version.`;
      throw usageError('table-unreadable', message, 'Copy it to S3 first.');
    },
    sortFiles: () => Promise.resolve({ direct: [], toSplit: [], unrepaired: [] }),
    view({ name, fields, pinned }) {
      const { columns = [], options, since } = pinned ?? {};
      const values = fields.map((field) => {
        const [value, own] = [valueOf(field, columns), identifier(field.name)];
        return value === own ? own : `${value} as ${own}`;
      });
      return renderTemplate('table-source', {
        runtime,
        values: values.join(', '),
        options: options && optionsSql(options),
        since: since && { ...since, options: optionsSql(since.options), view: unqualified(changedRows(name)) },
      });
    },
  };
}

function optionsSql(options: Readonly<Record<string, string>>): string {
  return Object.entries(options)
    .map(([name, value]) => `${name} ${literal(value)}`)
    .join(', ');
}

export function columnFor(field: Field, columns: readonly TypedName[]): TypedName | undefined {
  return namesOf(field)
    .map((name) => named(columns, name))
    .find(Boolean);
}

/** SQL for a field, or undefined if its type cannot hold the column's values. */
export function valueOf(field: Field, columns: readonly TypedName[]): string | undefined {
  const { name } = columnFor(field, columns) ?? field;
  return widenNamed('', reportedMembers(columns), { name, type: reportedType(columnType(field)) });
}
