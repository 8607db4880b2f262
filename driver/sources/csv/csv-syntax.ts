import type { Syntax } from '../text/syntax.ts';
import { SEP_LINE, parseHeader } from './csv-header.ts';
import { csvLines } from './csv-lines.ts';
import { splitCsv } from './csv-splitter.ts';

export const csvSyntax: Syntax = {
  needsFirstLine: true,
  showsItsEnd: false,
  route(text, source, path) {
    const parsed = SEP_LINE.test(text) ? undefined : parseHeader(text, source, path);
    if (!parsed || (parsed.problem ?? parsed.hasTitle)) return undefined;
    const { header, start, columns } = parsed;
    // Spark knows a header only by its text, which in a file of one column may also be a value.
    const isPlain = header.fields.length > 1 && !/[\r\n]/.test(header.line) && start + header.line.length < text.length;
    return isPlain || !header.line ? { header, columns } : undefined;
  },
  split: splitCsv,
  splitColumns: ({ fields }) => fields.map(({ name }) => name),
  sql: (source) => ({ lines: 'csv-lines', linesOf: (header) => header && csvLines(header, source), nestsInText: true }),
};
