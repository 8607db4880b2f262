import { identifier, identifiers, literal } from '../common/sql-text.ts';
import type { FileSet, Model } from '../pipeline/pipeline.ts';
import { typeSql } from '../types/reported-type.ts';
import type { SourceRows } from './job.ts';
import { isTouched, partitionLiteral } from './partitions.ts';
import {
  changedRows,
  emptyModel,
  emptySource,
  newRows,
  oldRows,
  recordsOf,
  removedFiles,
  storedRecords,
} from './views.ts';

/** A model that others read. */
export interface Ref {
  /** This run writes rows of it. */
  readonly hasNew: boolean;
  /** Set if they replace only some partitions, which these columns tell. */
  readonly partialBy?: readonly string[];
  readonly published?: FileSet;
}

/** Selects of what a ref or a source holds. */
export interface InputRows {
  readonly name: string;
  /** As the run leaves it. */
  readonly all: string;
  /** The rows that came in this run, and those that went. A row may be in both. */
  readonly added?: string;
  readonly removed?: string;
  /** Its columns, and no row. */
  readonly standIn: string;
}

export function refRows(name: string, { hasNew, partialBy }: Ref): InputRows {
  const [added, old] = [`select * from ${newRows(name)}`, `select * from ${oldRows(name)}`];
  const standIn = `select * from ${emptyModel(name)}`;
  if (!hasNew) return { name, standIn, all: old };
  if (!partialBy) return { name, standIn, all: added, added, removed: old };
  const touched = isTouched(name, partialBy.map(identifier));
  return {
    name,
    standIn,
    all: `${added}\nunion all ${old} where not ${touched}`,
    added,
    removed: `${old} where ${touched}`,
  };
}

/** `more` are columns beside the fields: `_file`, and `_etl_part`, which is empty in a record that is not yet stored. */
export function sourceRows(source: SourceRows, more: readonly string[]): InputRows {
  const { name, columns, fresh, rest, stored, isCompared, vacated } = source;
  const list = identifiers([...columns.map((column) => column.name), ...more]);
  const from = (rows: string): string => `select ${list.replace(/`_etl_part`$/, "'' as _etl_part")} from ${rows}`;
  const loaded = (load: string): string => from(`${recordsOf(load)} where _problem is null`);
  const kept = `select ${list} from ${storedRecords(name)}`;
  const removals = stored?.affected.length ? `join ${removedFiles(name)} on _file = _etl_path` : undefined;
  const standIn = from(emptySource(name));
  const all = [
    fresh && loaded(fresh),
    rest && loaded(rest),
    stored && (removals ? `${kept} left anti ${removals}` : kept),
  ];
  const rows = { name, standIn, all: all.filter(Boolean).join('\nunion all ') || standIn };
  if (isCompared) {
    const changed = from(changedRows(name));
    return { ...rows, added: `${changed} where _etl_is_new`, removed: `${changed} where not _etl_is_new` };
  }
  // They count as rows that came, since a row that went is held against those, and may cancel one out.
  const added = [fresh && loaded(fresh), vacated && from(rowOfEach(vacated, columns))];
  return {
    ...rows,
    added: added.filter(Boolean).join('\nunion all ') || undefined,
    removed:
      removals && `${kept} left semi ${removals} where _etl_part in (${stored?.affected.map(literal).join(', ')})`,
  };
}

/** A row for each partition, with nulls in the other columns. */
function rowOfEach(partitions: NonNullable<SourceRows['vacated']>, columns: SourceRows['columns']): string {
  const values = columns.map(({ name, type }) => {
    const at = partitions.columns.indexOf(name);
    return `cast(${at < 0 ? 'null' : `_values[${at}]`} as ${typeSql(type)}) as ${identifier(name)}`;
  });
  const all = `cast(array(${partitions.values.map(partitionLiteral).join(', ')}) as array<array<string>>)`;
  return `(select ${values.join(', ')}, '' as _file from (select explode(${all}) as _values))`;
}

/** Whether `{{source}}` gives the model the name of each record's file. */
export function readsFile({ sql }: Model): boolean {
  return /\b_file\b/i.test(sql);
}

/** Under this header, `_file` is the model's own business, and is neither stored nor shown. */
export function hidesFile(model: Model): boolean {
  return model.incremental?.by === 'file' && readsFile(model);
}
