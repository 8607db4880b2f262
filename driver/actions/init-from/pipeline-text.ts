import { Document, isMap, isPair, isScalar, visit } from 'yaml';
import { SOURCES_FILE } from '../../pipeline/file-names';
import type { FoundSource } from '../../sources/guess/discover/discover-sources';
import { STAGING_PREFIX } from '../../sources/guess/discover/source-names';
import { columnName, freeName } from '../../sources/guess/plain-names';
import { declarationFor } from '../../sources/guess/sample';
import type { ChangesModel } from './changes-models';
import { nameSql } from './sql-names';

const WHEN_GONE = `# If a file that was read leaves the input, a run stops and asks. To answer once and for all, give its source
#   when_gone: keep   if old files expire, and their records should stay in the lake, or
#   when_gone: drop   if the tables should mirror the input, as when a job writes its files again.
`;

/** The files of a pipeline that copies each source into a table, by their paths within it. */
export function pipelineFor(sources: readonly FoundSource[], changes: readonly ChangesModel[]): Record<string, string> {
  const copied = sources.filter(({ partOf }) => !changes.some(({ name }) => name === partOf?.table));
  const models = copied.flatMap(({ name, fields, where }) => {
    const taken = fields.map((field) => field.name);
    const columns = fields.map((field) => {
      const plain = columnName(field.name) === field.name ? field.name : freeName(columnName(field.name), taken);
      taken.push(plain);
      return { from: nameSql(field.name), to: nameSql(plain) };
    });
    const read = columns.map(({ from, to }) => (from === to ? to : `${from} as ${to}`));
    const staging = STAGING_PREFIX + name;
    return [
      [
        `staging/${staging}.sql`,
        modelText([`description: One row for each record of ${name}.`], read, `source "${name}"`) +
          (where ? `where\n${where.replaceAll('{{source}}', `{{source "${name}"}}`).replace(/^(?=.)/gm, '    ')}` : ''),
      ],
      [
        `tables/${name}.sql`,
        modelText(
          [`description: The rows of ${name}.`],
          columns.map(({ to }) => to),
          `ref "${staging}"`,
        ),
      ],
    ] as const;
  });
  return {
    [SOURCES_FILE]: [WHEN_GONE, ...sources.map(sourceText)].join('\n'),
    ...Object.fromEntries([...models, ...changes.map(({ name, text }) => [`tables/${name}.sql`, text] as const)]),
  };
}

function modelText(header: readonly string[], columns: readonly string[], input: string): string {
  return `/* ---\n${header.join('\n')}\n--- */\nselect\n    ${columns.join(',\n    ')}\nfrom {{${input}}}\n`;
}

function sourceText({ name, folder, layout, fields, basis, doubts, losses }: FoundSource): string {
  const document = new Document({ [name]: { folder, ...declarationFor(layout, fields) } });
  const comments = new Map(fields.map((field) => [field.name, field.doubts]));
  visit(document, {
    Pair(_, { key, value }, above) {
      const depth = above.filter(isPair).length;
      if (depth === 2 && isMap(value)) value.flow = true;
      if (!isScalar(key)) return;
      const sentences =
        depth === 0 ? [`Guessed from ${basis}.`, ...doubts, ...losses] : depth === 2 && comments.get(String(key.value));
      // These quote the files, whose text must not end a comment.
      if (sentences)
        key.commentBefore = sentences.map((one) => ` ${one.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}`).join('\n');
    },
  });
  return document.toString({ lineWidth: 0, singleQuote: true });
}
