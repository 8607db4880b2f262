import type { Source } from '../../pipeline/pipeline.ts';
import { typeOf } from '../../types/declared-type.ts';
import { isNumber } from '../../types/type-tree.ts';
import type { CsvHeader } from '../spark-input.ts';

// What a row must be like, for the driver and for Spark.

/** Finds a number such as 12.000 among cells that are joined by line ends, in Java as in JavaScript. */
export const DOUBTFUL_NUMBER = String.raw`(?:^|\n) *([-+]?[1-9]\d{0,2}[.,]\d{3}) *(?:\n|$)`;

/** The places of the cells in which such a number is a reject. */
export function doubtfulColumns({ fields, hasDoubtfulPoints }: CsvHeader, source: Source): number[] {
  const numbers = hasDoubtfulPoints ? source.fields.filter((field) => isNumber(typeOf(field))) : [];
  return numbers.map(({ name }) => fields.indexOf(name)).filter((column) => column >= 0);
}

export function mayEndWithDelimiter({ header, seen }: Source): boolean {
  return header === false && !seen?.plainEnds;
}

/** Files that were joined repeat their header. With one column, such a line may as well be a value. */
export function repeatedHeaders({ line, fields }: CsvHeader): string[] {
  return line ? [`\ufeff${line}`, ...(fields.length > 1 ? [line] : [])] : [];
}
