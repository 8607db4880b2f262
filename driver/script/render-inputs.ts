import { identifier, identifiers, literal } from '../common/sql-text.ts';
import { type TypedName, typeSql } from '../types/reported-type.ts';
import { named } from '../types/type-tree.ts';
import { notErased } from './erased.ts';
import {
  BOOKKEEPING,
  type Job,
  type KeptRows,
  type Lists,
  type SourceRows,
  type StoredLoad,
  type StoredRows,
  type Upstream,
} from './job.ts';
import { partitionLiteral } from './partitions.ts';
import { renderTemplate } from './templates.ts';
import {
  emptyModel,
  emptySource,
  newRows,
  oldRows,
  recordsOf,
  removedFiles,
  storedRecords,
  touchedPartitions,
  unqualified,
} from './views.ts';

interface Inputs {
  readonly storedLoads: readonly StoredLoad[];
  readonly sources: readonly SourceRows[];
  readonly upstream: readonly Upstream[];
  readonly jobs: readonly Job[];
}

/** The script that makes readable what earlier runs and steps wrote, and makes an empty stand-in for each. */
export function renderInputs({ storedLoads, sources, upstream, jobs }: Inputs, lists: Lists): string {
  const standIn = (table: string, columns: readonly TypedName[]): string =>
    `create table ${table} (${schemaOf(columns)}) using parquet;\n`;
  const standIns = [
    ...sources.map(({ name, columns }) => standIn(emptySource(name), [...columns, ...texts('_file')])),
    ...upstream.map(({ name, built, published }) => standIn(emptyModel(name), visibleColumns(built ?? published))),
  ];
  const views = [
    ...storedLoads.map(({ name, records }) =>
      renderTemplate('stored', { view: unqualified(recordsOf(name)), values: '*', path: lists.addList(records) }),
    ),
    ...sources.map((source) => declareRecords(source, lists)),
    ...upstream.flatMap(({ name, published, built, partial }) => {
      const ids = `cast(array(${partial?.touched.map(partitionLiteral).join(', ')}) as array<array<string>>)`;
      return [
        declareRows(oldRows(name), published, lists),
        declareRows(newRows(name), built, lists),
        partial &&
          `create global temporary view ${unqualified(touchedPartitions(name))} as select explode(${ids}) as id;\n`,
      ];
    }),
    ...jobs.map(({ model, published }) => declareRows(oldRows(model.name), published, lists)),
  ];
  return `-- @section stand-ins\n${standIns.join('')}\n-- @section declare\n${views.join('')}`;
}

/** Statements that make a view of the kept rows, with their `_file`. */
export function renderKept(view: string, kept: KeptRows, { addList, addLines }: Lists): string {
  const line = (isGone: boolean) => (path: string) => JSON.stringify({ _etl_path: path, _etl_gone: isGone });
  return renderTemplate('kept', {
    view,
    schema: schemaOf(kept.columns),
    columns: kept.columns.map(({ name }) => name).filter((name) => name !== '_duplicate'),
    partitioned: kept.partitionBy.length > 0,
    path: addList(kept),
    origins: addLines([...kept.gone.map(line(true)), ...(kept.present ?? []).map(line(false))]),
    notErased: notErased(kept.erased),
    isStrict: kept.present !== undefined,
  });
}

export function visibleColumns(rows: Pick<StoredRows, 'columns' | 'hasBookkeeping'> | undefined): TypedName[] {
  return rows?.columns.filter(({ name }) => !(rows.hasBookkeeping && BOOKKEEPING.includes(name))) ?? [];
}

function declareRows(view: string, rows: StoredRows | undefined, { addList }: Lists): string | undefined {
  return (
    rows &&
    renderTemplate('stored', {
      view: unqualified(view),
      schema: schemaOf(rows.columns),
      values: identifiers(visibleColumns(rows).map(({ name }) => name)),
      where: rows.hasBookkeeping && named(rows.columns, '_duplicate') && 'not _duplicate',
      partitioned: rows.partitionBy.length > 0,
      path: addList(rows),
    })
  );
}

function declareRecords({ name, columns, stored }: SourceRows, { addList, addLines }: Lists): string {
  if (!stored) return '';
  const values = columns.map((column, index) => {
    const [value, own] = [stored.values[index], identifier(column.name)];
    return value === own ? own : `${value} as ${own}`;
  });
  const valueOf = (field: string): string =>
    stored.values[columns.findIndex((column) => column.name === field)] ?? identifier(field);
  const records = renderTemplate('stored', {
    view: unqualified(storedRecords(name)),
    schema: schemaOf([...stored.columns, ...texts('_file', '_problem', '_etl_part')]),
    values: [...values, '_file', '_etl_part'].join(', '),
    where: ['_problem is null', notErased(stored.erased, valueOf) ?? []].flat().join(' and '),
    partitioned: true,
    path: addList(stored),
  });
  if (stored.affected.length === 0) return records;
  const path = literal(addLines(stored.removed.map((file) => JSON.stringify({ _etl_path: file }))));
  return `${records}create global temporary view ${unqualified(removedFiles(name))} (_etl_path string) using json options (path ${path}, __globPaths__ 'false');\n`;
}

function texts(...names: string[]): TypedName[] {
  return names.map((name) => ({ name, type: 'string' }));
}

function schemaOf(columns: readonly TypedName[]): string {
  return columns.map(({ name, type }) => `${identifier(name)} ${typeSql(type)}`).join(', ');
}
