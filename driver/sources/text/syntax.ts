import type { Source } from '../../pipeline/pipeline.ts';
import type { CsvHeader } from '../spark-input.ts';
import type { Emit, Reading, TextWindow } from './text-window.ts';

/** What Spark must know to read a file itself. A file with none goes to the driver. */
export interface Route {
  readonly header?: CsvHeader;
  readonly columns?: readonly string[];
}

/** What sets one format of text apart from another. */
export interface Syntax {
  /** Spark can read a file only once the driver has seen how it starts. */
  readonly needsFirstLine: boolean;
  /** A record shows whether it is whole, so the last before damage can be judged. */
  readonly showsItsEnd: boolean;
  /** By the text that a file starts with. What that does not show, Spark reports later. */
  route(text: string, source: Source, path: string): Route | undefined;
  /** `onColumns` gets the names in a header, and the fields that the file's folders give. */
  split(window: TextWindow, source: Source, path: string, emit: Emit, onColumns: (names: string[]) => void): Reading;
  /** The names of the values in a record that it has split. */
  splitColumns(source: Source): string[];
  /** For `text-source.sql.hbs`. */
  sql(source: Source): {
    /** The template that gives the texts of lines, and what it takes for a group of files. */
    readonly lines: string;
    readonly linesOf: (header?: CsvHeader) => object | undefined;
    readonly nested?: object;
    /** Its records have `_etl_keys`. */
    readonly hasKeys?: boolean;
    /** A nested value is JSON within a text. */
    readonly nestsInText?: boolean;
  };
}
