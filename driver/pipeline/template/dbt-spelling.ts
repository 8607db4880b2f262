const CALL = /^\{\{-?\s*([\w.]+)(?:\(|\s+\((?=\s*['"]))\s*([\s\S]*?)\)/;

/** If a tag is written as dbt writes it, a sentence that gives ours. */
export function dbtSpelling(tag: string): string | undefined {
  const ours = tag.startsWith('{{') ? callOf(tag) : tag.startsWith('{#') ? '{{! a comment }}' : statementOf(tag);
  return ours && `${tag.replace(/\s+/g, ' ').replace(/(?<=^.{80}).+/, '…')} is dbt's spelling. Write ${ours}.`;
}

function callOf(tag: string): string | undefined {
  const [, called, inside = ''] = CALL.exec(tag) ?? [];
  if (called === undefined) return undefined;
  const texts = [...inside.matchAll(/(["'])(.*?)\1/g)].map((match) => match[2]);
  if (called === 'ref' || called === 'source') return `{{${called} "${texts.at(-1) ?? 'name'}"}}`;
  if (called === 'var' || called === 'env_var') return `{{var "${texts[0] ?? 'name'}"}}, with any default in vars.yml`;
  if (called === 'config') return 'a header between a line "/* ---" and a line "--- */"';
  const macro = called.replace(/.*\./, '');
  return `{{> ${macro}${inside.trim() ? ' argument="value"' : ''}}}, with its SQL in macros/${macro}.sql`;
}

function statementOf(tag: string): string {
  const [, word = '', first = 'name', list = 'list'] =
    /^\{%[-+]?\s*(\w+)(?:\s+(\w+)(?:\s+in\s+(\w+))?)?/.exec(tag) ?? [];
  if (tag.includes('is_incremental')) return 'the select without this block, since a run works out what is new';
  const spellings: Record<string, string> = {
    for: `{{#each (var "${list}") as |${first}|}}`,
    endfor: '{{/each}}',
    if: '{{#if (var "name")}}',
    elif: '{{else if (var "name")}}',
    else: '{{else}}',
    endif: '{{/if}}',
    set: `${first} in vars.yml, and read it with {{var "${first}"}}`,
    macro: `its SQL alone in macros/${first}.sql, where {{sql argument}} stands for an argument`,
  };
  return spellings[word] ?? '{{#each …}}, {{#if …}} or {{> macro}}';
}
