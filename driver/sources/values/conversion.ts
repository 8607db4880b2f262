import type { Field, Source } from '../../pipeline/sources/source.ts';

/** A field, with what its source says of all its values. */
export interface ReadField extends Field, Pick<Source, 'nullValues' | 'decimal'> {
  /** Its source could say what stands before a fraction. */
  readonly isCsv?: boolean;
}

/** How a declared type is read from text, so that nothing is lost in silence. */
export interface Conversion {
  /** A first step, which writes another form of the text in the usual one. */
  readonly prepare?: (text: string) => string;
  /** SQL for the value of a text, or null if it does not fit. */
  readonly convert: (text: string) => string;
  /** A second step, where one expression would repeat the first. */
  readonly refine?: (value: string, text: string) => string;
  /** Completes "which is not …". */
  readonly expected: string;
}

/** SQL's way to name a value within one expression, so that it is worked out once. */
export function bind(name: string, value: string, body: string): string {
  return `transform(array(${value}), ${name} -> ${body})[0]`;
}
