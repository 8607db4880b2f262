import { Document, isMap, isPair, isScalar, visit } from 'yaml';
import { SOURCES_FILE } from '../../pipeline/file-names.ts';
import type { FoundSource } from '../../sources/guess/discover/discover-sources.ts';
import { STAGING_PREFIX } from '../../sources/guess/discover/source-names.ts';
import { columnName, freeName } from '../../sources/guess/plain-names.ts';
import { declarationFor } from '../../sources/guess/sample.ts';
import type { ChangesModel } from './changes-models.ts';
import type { FoundTable } from './found-tables.ts';
import { nameSql } from './sql-names.ts';

const WHEN_GONE = `# If a file that was read leaves the input, a run stops and asks. To answer once and for all, give its source
#   when_gone: keep   if old files expire, and their records should stay in the lake, or
#   when_gone: drop   if the tables should mirror the input, as when a job writes its files again.
`;

/** The files of a pipeline that copies each source into a table, by their paths within it. */
export function pipelineFor(
  sources: readonly FoundSource[],
  changes: readonly ChangesModel[],
  tables: readonly FoundTable[],
): Record<string, string> {
  const copied = sources.filter(({ partOf }) => !changes.some(({ name }) => name === partOf?.table));
  const models = copied.flatMap(({ name, fields, where }) => {
    const { read, plain } = selectLists(fields.map((field) => field.name));
    const staging = STAGING_PREFIX + name;
    return [
      [
        `staging/${staging}.sql`,
        modelText([`description: One row for each record of ${name}.`], read, `source "${name}"`) +
          (where ? `where\n${where.replaceAll('{{source}}', `{{source "${name}"}}`).replace(/^(?=.)/gm, '    ')}` : ''),
      ],
      [`tables/${name}.sql`, modelText([`description: The rows of ${name}.`], plain, `ref "${staging}"`)],
    ] as const;
  });
  const mirrors = tables.map(({ name, columns }) => {
    const text = modelText([`description: The rows of ${name}.`], selectLists(columns).read, `source "${name}"`);
    return [`tables/${name}.sql`, text] as const;
  });
  const ofFiles = sources.length > 0 ? [WHEN_GONE, ...sources.map(sourceText)] : [];
  return {
    [SOURCES_FILE]: [...ofFiles, ...tables.map(({ text }) => text)].join('\n'),
    ...Object.fromEntries([
      ...models,
      ...mirrors,
      ...changes.map(({ name, text }) => [`tables/${name}.sql`, text] as const),
    ]),
  };
}

/** What reads these fields under names that any reader takes, and those names. */
function selectLists(fields: readonly string[]): { read: string[]; plain: string[] } {
  const taken = [...fields];
  const columns = fields.map((field) => {
    const plain = columnName(field) === field ? field : freeName(columnName(field), taken);
    taken.push(plain);
    return { from: nameSql(field), to: nameSql(plain) };
  });
  return {
    read: columns.map(({ from, to }) => (from === to ? to : `${from} as ${to}`)),
    plain: columns.map(({ to }) => to),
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
