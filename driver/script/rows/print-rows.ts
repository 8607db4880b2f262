import { z } from 'zod';
import { identifier } from '../../common/sql-text.ts';
import { type ReportedType, type TypedName, reportedType } from '../../types/reported-type.ts';

/**
 * Reports each row under that name, as a `line` of JSON in which every single value is text, so that no digit is lost. A row or a struct is
 * an object whose keys are positions, and a map is a list of such pairs.
 */
export function printRows(name: string, select: string, columns: readonly TypedName[], limit?: number): string {
  const row = byPosition(
    columns.map(({ name, type }) => asText(`_printed.${identifier(name)}`, reportedType(type), 0)),
  );
  return `-- @rows ${name}\nselect to_json(${row}) as line from (${select}) as _printed${limit === undefined ? '' : ` limit ${limit}`};\n`;
}

/** What that reports, as its lines. */
export const printedSchema = z.array(z.object({ line: z.string() }).transform(({ line }) => line));

function asText(value: string, type: ReportedType, depth: number): string {
  const item = `_item${depth}`;
  const inner = (part: string, partType: ReportedType): string => asText(part, partType, depth + 1);
  switch (type.kind) {
    case 'array':
      return `transform(${value}, ${item} -> ${inner(item, type.element)})`;
    case 'map': {
      const pair = byPosition([inner(`${item}.key`, type.key), inner(`${item}.value`, type.value)]);
      return `transform(map_entries(${value}), ${item} -> ${pair})`;
    }
    case 'struct': {
      const members = type.members.map((member) => inner(`${value}.${identifier(member.name)}`, member.type));
      return `if(${value} is null, null, ${byPosition(members)})`;
    }
    default:
      // In UTC, whatever the user's zone is.
      if (type.kind === 'timestamp')
        return `string(timestamp_ntz '1970-01-01' + unix_micros(${value}) * interval '0.000001' second)`;
      return type.kind === 'binary' ? `hex(${value})` : `string(${value})`;
  }
}

function byPosition(values: readonly string[]): string {
  return `named_struct(${values.map((value, position) => `'${position}', ${value}`).join(', ')})`;
}
