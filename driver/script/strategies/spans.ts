import { identifier, literal } from '../../common/sql-text.ts';
import type { Reach } from '../proof/proof.ts';
import type { Rendering } from '../rendering.ts';

// A stored part is passed over if the times that it spans cannot fall in a partition that is built.

/** Functions of a time that never fall as it rises. */
const RISING = [
  /^CAST\((.*) AS (?:DATE|TIMESTAMP|TIMESTAMP_NTZ)\)$/,
  /^year\((.*)\)$/,
  /^date_trunc\('\w+', (.*)\)$/,
  /^(?:trunc|from_utc_timestamp)\((.*), '[\w/+:-]+'\)$/,
];
const RISING_TEXT = /^date_format\((.*), 'yyyy(?:[-/]?MM(?:[-/]?dd)?)?'\)$/;

/** Where clocks go back, a later moment can have an earlier date. None has gone back by more. */
const LEEWAY_MS = 86_400_000;

export interface Spans {
  /** Of the reach's column that tells, and its SQL. */
  readonly index: number;
  readonly value: string;
  /** The source's column that it is worked out from. */
  readonly column: string;
  readonly type: string;
  /** SQL for each part's id, whether it has a null, and its first and last microsecond. */
  readonly rows: string;
}

export function spansOf({ name, values }: Reach['inputs'][number], { sources, dialect }: Rendering): Spans | undefined {
  const { stored, columns = [] } = sources.find((source) => source.name === name) ?? {};
  const found = values.flatMap((value, index): Spans | [] => {
    const column = columns.find((one) => [one.name, identifier(one.name)].includes(risingWith(value)));
    const leeway = dialect.zone || value.includes('from_utc') ? LEEWAY_MS : 0;
    const micros = (ms: number | undefined, shift: number, end: string): string =>
      ms === undefined ? 'bigint(null)' : `${ms + shift}${end}L`;
    const rows = stored?.parts.flatMap(({ id, times }) => {
      const span = times?.find((one) => one.name === column?.name);
      return span
        ? `(${literal(id)}, ${span.hasNull}, ${micros(span.low, -leeway, '000')}, ${micros(span.high, leeway, '999')})`
        : [];
    });
    return column && rows?.length
      ? { index, value, column: column.name, type: column.type, rows: rows.join(', ') }
      : [];
  });
  return found.find(({ value }) => !value.startsWith('year(')) ?? found[0];
}

/** What is left of the SQL once those functions are taken off it. */
function risingWith(sql: string): string {
  const unwrap = (text: string): string => {
    const [inner] = RISING.flatMap((pattern) => pattern.exec(text)?.[1] ?? []);
    return inner === undefined ? text : unwrap(inner);
  };
  return unwrap(RISING_TEXT.exec(sql)?.[1] ?? sql);
}
