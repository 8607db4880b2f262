import { identifier, literal } from '../../common/sql-text.ts';
import type { TypedName } from '../../types/reported-type.ts';
import { named } from '../../types/type-tree.ts';
import { asJson } from '../digest.ts';
import type { PartitionValues } from '../job.ts';
import { partitionId, partitionLiteral } from '../partitions.ts';
import { renderTemplate } from '../templates.ts';
import { newRows, oldRows } from '../views.ts';

export interface Comparison {
  readonly model: string;
  readonly before: readonly TypedName[];
  /** Those of its new columns that it had before, too. */
  readonly common: readonly TypedName[];
  readonly key: readonly string[];
  /** The new partitions that are, or that are not, known to be as they were. */
  readonly partitions?: {
    readonly by: readonly string[];
    readonly areSame: boolean;
    readonly values: readonly PartitionValues[];
  };
}

/** Statements that report, as `difference`, how a model's new rows differ from its published ones. */
export function compareRows({ model, before, common, key, partitions }: Comparison): string {
  const columns = common.map(({ name, type }, index) => {
    const column = identifier(name);
    // Spark cannot group by a map, and would convert two types to one that may lose digits.
    const isPlain = named(before, name)?.type === type && !/map<|variant/.test(type);
    const value = isPlain ? column : String.raw`regexp_extract(${asJson(`array(${column})`)}, r'(?s)^\[(.*)\]$')`;
    return { name: literal(name), value, alias: `c${index}`, isKey: key.includes(name) };
  });
  const listed = partitions && `array(${partitions.values.map(partitionLiteral).join(', ')})`;
  return renderTemplate('compare', {
    sides: [
      { rows: oldRows(model), count: -1 },
      {
        rows: newRows(model),
        count: 1,
        where:
          partitions && `${partitions.areSame ? 'not ' : ''}array_contains(${listed}, ${partitionId(partitions.by)})`,
      },
    ],
    columns,
    matchedBy: columns.filter(({ isKey }) => isKey || key.length === 0).map(({ alias }) => alias),
  });
}
