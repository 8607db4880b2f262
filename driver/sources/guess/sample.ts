import type { Source } from '../../pipeline/pipeline.ts';
import type { SplitRecord } from '../text/text-window.ts';
import { Columns, type GuessedField } from './columns.ts';
import type { Excerpt } from './excerpts.ts';

/** How a source's files are written. */
export type Layout = Omit<Source, 'name' | 'folder' | 'fields' | 'required'>;

/** What the excerpts of a source's files hold. */
export class Sample {
  readonly columns = new Columns();
  /** Whole sentences. */
  readonly doubts: string[] = [];
  /** Of what a run would reject, each with its place. */
  readonly problems: string[] = [];
  records = 0;
  /** A run would reject a number such as 12.000. */
  hasDoubtfulPoints = false;

  constructor(public layout: Layout) {}

  add(names: readonly string[], values: readonly unknown[], { path }: Excerpt): void {
    this.columns.add(names, values, path);
    this.records++;
  }

  fields(): GuessedField[] {
    return this.columns.fields(this.layout.decimal ?? (this.hasDoubtfulPoints ? 'either' : undefined));
  }

  reject({ path }: Excerpt, { line, problem }: Pick<SplitRecord, 'line' | 'problem'>): void {
    this.problems.push(`${path}${line ? `:${line}` : ''}: ${problem}`);
  }
}

/** A source that reads the files with these fields, for the sake of the splitters. */
export function trialSource(layout: Layout, names: readonly string[], type: string): Source {
  return { name: '', folder: '', required: [], ...layout, fields: names.map((name) => ({ name, type })) };
}

/** As sources.yml has it. */
export function declarationFor({ nullValues, whenGone, ...layout }: Layout, fields: readonly GuessedField[]): object {
  const declared = fields.map(({ name, type, format, aliases }) => [
    name,
    format || aliases ? { type, format, aliases } : type,
  ]);
  return {
    ...layout,
    null_values: nullValues,
    when_gone: whenGone,
    ...(layout.format !== 'parquet' && { fields: Object.fromEntries(declared) as object }),
  };
}
