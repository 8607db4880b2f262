import { NULL_FOLDER_VALUE } from '../common/folder-values.ts';
import { identifier, literal } from '../common/sql-text.ts';
import type { KeyRange, PartitionValues } from './job.ts';
import { touchedPartitions } from './views.ts';

// SQL about a model's partitions. A partition's id is the array of its values as text.

// A folder's name cannot tell empty from null, so neither does this.
export function partitionId(columns: readonly string[], prefix = ''): string {
  return `array(${columns.map((column) => `nullif(cast(${prefix}${identifier(column)} as string), '')`).join(', ')})`;
}

/**
 * A partition column as its folder will give it back. Spark's writer fails on two values that it sorts as one, as it does
 * 0.0 and -0.0, or that it names alike. It suits any type, and Spark drops the branches for the others.
 */
export function folderValue(name: string): string {
  return `${asInFolder(name)} as ${identifier(name)}`;
}

export function asInFolder(name: string): string {
  const column = identifier(name);
  const [type, text] = [`typeof(${column})`, `string(${column})`];
  const usual = `from_json(if(${text} = 'NaN', '[NaN]', '[0]'), concat('array<', ${type}, '>'))`;
  return `case when ${type} in ('string', 'binary') and ${text} in ('', ${literal(NULL_FOLDER_VALUE)}) then null
    when ${type} in ('float', 'double') and ${text} in ('-0.0', 'NaN') then ${usual}[0] else ${column} end`;
}

/**
 * Whether these values are those of a partition that the model's build replaces. On partition columns alone, Spark opens
 * no file that it rules out. The pattern mends bytes that are not UTF-8, as a folder's name does.
 */
export function isTouched(model: string, values: readonly string[]): string {
  if (values.length === 0) return 'true';
  const texts = values.map((value) => String.raw`nullif(regexp_replace(string(${value}), r'\A', ''), '')`);
  return `array_contains((select collect_list(id) from ${touchedPartitions(model)}), array(${texts.join(', ')}))`;
}

export function partitionLiteral(values: PartitionValues): string {
  return `array(${values.map(textOrNull).join(', ')})`;
}

export function keyRangeRows(ranges: readonly KeyRange[]): string {
  return ranges
    .map(
      ({ values, lowestKey = null, highestKey = null }) =>
        `(${partitionLiteral(values)}, ${textOrNull(lowestKey)}, ${textOrNull(highestKey)})`,
    )
    .join(', ');
}

function textOrNull(text: string | null): string {
  return text === null ? 'string(null)' : literal(text);
}
