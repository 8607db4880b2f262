import { DELIMITERS, SEP_LINE, isTitle } from '../csv/csv-header.ts';
import { type CsvRow, type Dialect, firstRows } from '../csv/csv-row.ts';
import { type Excerpt, headOf } from './excerpts.ts';
import type { Layout } from './sample.ts';

const MOST_ROWS = 200;
const MOST_TITLE_ROWS = 19;

/** The first rows of a file, in the dialect that most of them agree on. */
export interface Table {
  readonly dialect: Dialect;
  /** Those of the usual width, less any title above them. */
  readonly rows: readonly (readonly string[])[];
  /** Where the first of them starts. */
  readonly start: number;
  readonly hasTitle: boolean;
  /** The share of the rows that have that width. */
  readonly agreement: number;
}

/** `declared` settles what would otherwise be guessed. */
export function tableOf(excerpt: Excerpt, declared: Partial<Layout> = {}): Table {
  const head = headOf(excerpt);
  const [sepLine = '', stated] = SEP_LINE.exec(head.text) ?? [];
  const text = '\n'.repeat(sepLine.length) + head.text.slice(sepLine.length);
  const known = declared.delimiter ?? stated;
  const tableIn = (dialect: Dialect): Table => {
    const all = firstRows(text, dialect, MOST_ROWS);
    return withoutTitle(text, dialect, head.isWhole || all.length === 1 ? all : all.slice(0, -1), declared);
  };
  const tables = (known ? [known] : DELIMITERS).flatMap((delimiter) =>
    dialectsOf(text, delimiter, declared).map(tableIn),
  );
  // Prose has spaces too, so they part cells only in a log whose every line agrees.
  const spaced = known || !/\.log(\.\w+)?$/i.test(excerpt.path) ? [] : [tableIn({ ...declared, delimiter: ' ' })];
  // A run reads a header of one column as if it had commas, and so the first of equals wins.
  const merit = ({ rows, agreement }: Table): number =>
    (rows[0]?.length ?? 0) > 1 ? agreement + rows.length / 1e6 + (rows[0]?.length ?? 0) / 1e12 : 0;
  const best = tables.reduce((leader, next) => (merit(next) > merit(leader) ? next : leader));
  return (merit(best) < 1 && spaced.find((table) => merit(table) > 1)) || best;
}

/** The likeliest first. */
function dialectsOf(text: string, delimiter: string, declared: Partial<Layout>): Dialect[] {
  const escapes = text.includes(`\\${delimiter}`) || text.includes('\\\n') ? ['\\', undefined] : [undefined, '\\'];
  // A header may start with a #, but then it is as wide as the rows.
  const [first, ...others] = firstRows(text, { delimiter }, MOST_TITLE_ROWS);
  const hasComment = first?.cells[0]?.startsWith('#') && first.cells.length !== (others.at(-1) ?? first).cells.length;
  const comment = declared.comment ?? (hasComment ? '#' : undefined);
  const quotes = declared.quote ? [declared.quote] : [undefined, ...('\t|'.includes(delimiter) ? ['none'] : [])];
  return quotes.flatMap((quote) =>
    (declared.escape ? [declared.escape] : escapes).map((escape) => ({ delimiter, quote, escape, comment })),
  );
}

function withoutTitle(text: string, dialect: Dialect, all: readonly CsvRow[], { header }: Partial<Layout>): Table {
  const filled = ({ cells }: CsvRow): number => cells.filter((cell) => cell.trim()).length;
  const widths = all.map(({ cells }) => cells.length);
  const timesSeen = (width: number): number => widths.filter((one) => one === width).length;
  const usual = widths.reduce((most, width) => (timesSeen(width) > timesSeen(most) ? width : most), widths[0] ?? 0);
  const at = all.findIndex(
    (row) => row.cells.length === usual && filled(row) >= Math.max(usual / 2, Math.min(2, usual)),
  );
  const top = all[at];
  const hasTitle =
    header !== false &&
    top !== undefined &&
    at > 0 &&
    at <= MOST_TITLE_ROWS &&
    all.slice(0, at).every((row) => filled(row) <= 2 && filled(row) < filled(top) && isTitle(text, row, top));
  const rows = all.slice(hasTitle ? at : 0);
  const agreeing = rows.filter(({ cells, fault }) => !fault && cells.length === rows[0]?.cells.length);
  return {
    dialect,
    rows: agreeing.map(({ cells }) => cells.map((cell) => cell.trim())),
    start: rows[0]?.start ?? 0,
    hasTitle,
    agreement: agreeing.length / Math.max(1, rows.length),
  };
}
