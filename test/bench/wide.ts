import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { tableRows } from '../support/duckdb';
import { writeFiles } from '../support/files';
import { childrenCpuSeconds } from './measure';
import { type Bench, race } from './race';

const ROWS = 100;
/** The columns take these types in turn. */
const TYPES = ['int', 'string', 'double', 'date'];

export function wide(bench: Bench) {
  return race(`${ROWS} rows of CSV, in CPU-seconds`, bench.rounds, {
    '200 columns': table(bench, 200),
    '2,000 columns': table(bench, 2000),
  });
}

function table({ all, lake, scratch }: Bench, width: number) {
  const names = Array.from({ length: width }, (_, place) => `c${place}`);
  const cellsOf = (row: number) => [row, `text ${row}`, row + 0.5, '2024-05-01'];
  const rows = Array.from({ length: ROWS }, (_, row) => names.map((_, place) => cellsOf(row)[place % TYPES.length]));
  const fields = names.map((name, place) => `${name}: ${TYPES[place % TYPES.length]}`);
  const folder = writeFiles(join(scratch, `wide-${width}`), {
    'input/cells.csv': [names, ...rows].map((row) => `${row.join()}\n`).join(''),
    'spark-sql/sources.yml': `cells: { format: csv, fields: { ${fields.join(', ')} } }\n`,
    'spark-sql/tables/wide.sql': 'select * from {{source "cells"}}\n',
  });
  const [whole, text, fraction, day] = names.slice(-TYPES.length);
  const expected = rows.map((row) => row.slice(-TYPES.length));
  return async () => {
    const before = childrenCpuSeconds();
    const measured = await all.ours(join(folder, 'input'), lake, '--pipeline', join(folder, 'spark-sql'));
    const seconds = childrenCpuSeconds() - before;
    if (!isDeepStrictEqual(await tableRows(lake, 'wide', `${whole}, ${text}, ${fraction}, ${day}::text`), expected))
      throw new Error(`Wrong rows in the table of ${width} columns.`);
    return { ...measured, seconds };
  };
}
