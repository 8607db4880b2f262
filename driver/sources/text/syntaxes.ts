import type { Source } from '../../pipeline/pipeline.ts';
import { csvSyntax } from '../csv/csv-syntax.ts';
import { jsonSyntax } from '../json/json-syntax.ts';
import type { Syntax } from './syntax.ts';

export const SYNTAXES: Readonly<Partial<Record<Source['format'], Syntax>>> = { json: jsonSyntax, csv: csvSyntax };

export function syntaxOf({ format }: Source): Syntax {
  const syntax = SYNTAXES[format];
  if (!syntax) throw new Error(`${format} is not text.`);
  return syntax;
}
