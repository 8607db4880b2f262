import { type Environment, expand } from './expand.ts';
import { parseTemplate } from './parse-template.ts';
import { type WrittenSql, writeSql } from './write-sql.ts';

/** SQL with tags, as it stands in a file from that line on, to SQL with none. Problems are reported, not thrown. */
export function renderSql(text: string, file: string, firstLine: number, environment: Environment): WrittenSql {
  let failed = false;
  const report: Environment['report'] = (place, message) => {
    failed = true;
    environment.report(place, message);
  };
  const template = parseTemplate(text, file, firstLine, { ...environment, report });
  if (template) environment.macros.noteCalls(template);
  const written = writeSql(template ? expand({ file, template }, { ...environment, report }) : [], report);
  if (!written.sql && !failed) report(`${file}:${firstLine}`, 'there is no SQL here.');
  return written;
}
