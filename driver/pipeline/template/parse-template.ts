import { parseWithoutProcessing } from 'handlebars/dist/cjs/handlebars/compiler/base';
import { messageOf } from '../../common/errors';
import type { Report } from '../yaml-file';
import { dbtSpelling } from './dbt-spelling';
import { TemplateError, type Token, tokenize } from './tokens';

export interface Template {
  /** Its content and its numbers are indexes into `sql` and `numbers`, and its lines are those of the file. */
  readonly program: hbs.AST.Program;
  /** The stretches between the tags. */
  readonly sql: readonly (readonly Token[])[];
  /** As they were written, since JavaScript would round them. */
  readonly numbers: readonly string[];
  /** The words in its tags, whether or not a run comes to them. */
  readonly mentions: ReadonlySet<string>;
}

const STRING_OR_NUMBER = /"(?:\\"|[^"])*"|'(?:\\'|[^'])*'|(?<=[\s=({~])(-?\d+(?:\.\d+)?)(?=[~}\s)])/g;

const NO_TAGS = parseWithoutProcessing('0');

/** Of text that stands in a file from that line on. Undefined if a problem was reported. */
export function parseTemplate(text: string, file: string, firstLine: number, report: Report): Template | undefined {
  try {
    const tokens = tokenize(text, firstLine);
    const theirs = tokens.filter(({ kind, text }) => kind === 'tag' && dbtSpelling(text));
    for (const tag of theirs) report(`${file}:${tag.line}`, dbtSpelling(tag.text) ?? '');
    return theirs.length > 0 ? undefined : parseTags(tokens);
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    report(`${file}:${error.line}`, error.message);
    return undefined;
  }
}

// Handlebars is given only the tags, so that it takes nothing in a string or a comment for one.
function parseTags(tokens: readonly Token[]): Template {
  const tags: Token[] = [];
  const sql: Token[][] = [[]];
  for (const token of tokens) {
    if (token.kind !== 'tag') sql.at(-1)?.push(token);
    else sql[tags.push(token)] = [];
  }
  const numbers: string[] = [];
  let outline = '';
  let line = 1;
  for (const [index, tag] of tags.entries()) {
    const [before = [], after = []] = sql.slice(index, index + 2);
    while (tag.text.startsWith('{{~') && before.at(-1)?.kind === 'space') before.pop();
    while (tag.text.endsWith('~}}') && after[0]?.kind === 'space') after.shift();
    outline += `${index}${'\n'.repeat(tag.line - line)}`;
    outline += tag.text.replace(STRING_OR_NUMBER, (found, number?: string) =>
      number ? String(numbers.push(number) - 1) : found,
    );
    line = tag.line + tag.text.split('\n').length - 1;
  }
  const mentions = new Set(tags.flatMap((tag) => tag.text.match(/[\w-]+/g) ?? []));
  try {
    return {
      program: tags.length > 0 ? parseWithoutProcessing(outline + tags.length) : NO_TAGS,
      sql,
      numbers,
      mentions,
    };
  } catch (error) {
    throw unpairedBlock(tags) ?? unreadableTag(tags, messageOf(error));
  }
}

// The parser would name the end of the file, and not the block that is open there.
function unpairedBlock(tags: readonly Token[]): TemplateError | undefined {
  const open: { name: string; line: number }[] = [];
  for (const { text, line } of tags) {
    const [, mark, name = ''] = /^\{\{~?([#/])[>*]?\s*([\w-]+)/.exec(text) ?? [];
    if (mark === '#') open.push({ name, line });
    if (mark !== '/') continue;
    if (!open.some((block) => block.name === name)) return new TemplateError(`${text} closes no block.`, line);
    if (open.at(-1)?.name !== name) break;
    open.pop();
  }
  const last = open.at(-1);
  return last && new TemplateError(`{{#${last.name}}} is never closed with {{/${last.name}}}.`, last.line);
}

function unreadableTag(tags: readonly Token[], message: string): TemplateError {
  const line = Number(/on line (\d+)/.exec(message)?.[1] ?? tags[0]?.line);
  return new TemplateError(
    'a tag here is not Handlebars. Arguments are parted by spaces, as in {{#if (eq (var "env") "prod")}}, and {{else}} needs a block.',
    line,
  );
}
