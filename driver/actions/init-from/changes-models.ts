import { columnType } from '../../pipeline/sources/source.ts';
import type { FoundSource } from '../../sources/guess/discover/discover-sources.ts';
import { nameSql } from './sql-names.ts';

export interface ChangesModel {
  readonly name: string;
  readonly text: string;
  /** Whole sentences. */
  readonly assumptions: readonly string[];
}

const OPERATION = /^op$/i;

/** A model of current rows for each table that has files of changes. */
export function changesModels(sources: readonly FoundSource[]): ChangesModel[] {
  return sources.flatMap((changes) => {
    const { table, kind } = changes.partOf ?? {};
    const load = sources.find((other) => other !== changes && other.partOf?.table === table);
    return table && kind === 'changes' ? (changesModel(table, changes, load) ?? []) : [];
  });
}

function changesModel(name: string, changes: FoundSource, load: FoundSource | undefined): ChangesModel | undefined {
  const op = changes.fields.find((field) => OPERATION.test(field.name))?.name;
  const fields = changes.fields.filter((field) => field.name !== op);
  const [first] = fields;
  // DMS puts its time first, and in Parquet writes it as text.
  const isTime =
    first && (first.type === 'timestamp' || (first.type === 'string' && /time|_(ts|at)$/i.test(first.name)));
  const others = fields.slice(isTime ? 1 : 0).map((field) => field.name);
  const key = others.find((column) => /^id$/i.test(column)) ?? others[0];
  const order = isTime ? first.name : 'change_file';
  if (!op || !key || ![op, key, order].every((column) => /^\w+$/.test(column))) return undefined;

  const select = (source: FoundSource, isLoad: boolean): string => {
    const columns = fields.map((field) =>
      source.fields.some((own) => own.name === field.name)
        ? nameSql(field.name)
        : `cast(null as ${columnType(field)}) as ${nameSql(field.name)}`,
    );
    const file = isTime ? [] : [`${isLoad ? "''" : '_file'} as ${order}`];
    return `select\n    ${[isLoad ? `'I' as ${op}` : op, ...columns, ...file].join(',\n    ')}\nfrom {{source "${source.name}"}}\n`;
  };
  const assumptions = [
    `The key is taken to be ${key}. Correct it if the table has another.`,
    isTime
      ? `The changes are put in order by ${order}. If a transaction can change a row twice, add a sequence number to order_by.`
      : 'The files have no time of change, so their names give the order, and two changes to a key in one file stop the run. Set TimestampColumnName in DMS.',
  ];
  const header = [
    `description: The current rows of ${name}.`,
    ...assumptions.map((sentence) => `# ${sentence}`),
    `key: ['${key}']`,
    'changes:',
    `  order_by: ['${order}']`,
    `  deleted: ${op} = 'D'`,
    `  omit: [${isTime ? op : `${op}, ${order}`}]`,
  ];
  const selects = [...(load ? [select(load, true)] : []), select(changes, false)];
  return { name, assumptions, text: `/* ---\n${header.join('\n')}\n--- */\n${selects.join('union all\n')}` };
}
