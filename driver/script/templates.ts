import { readFileSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Handlebars from 'handlebars/dist/cjs/handlebars.js';
import { packagePath } from '../common/package-path.ts';
import { identifier, identifiers, literal, patternLiteral } from '../common/sql-text.ts';
import { TIME_ZONE } from '../pipeline/dialect.ts';

const HELPERS = {
  text: literal,
  texts: (texts: string[]) => texts.map(literal).join(', '),
  pattern: patternLiteral,
  // The reason of a line that may be good. Such a reason sends the line's file to the driver.
  forDriver: (why: string) => literal(`Spark cannot read this line: ${why}`),
  name: identifier,
  names: identifiers,
  inZone: function (this: object, zone: string | undefined, { fn }: Handlebars.HelperOptions) {
    return zone ? `set ${TIME_ZONE} = ${zone};\n${fn(this)}set ${TIME_ZONE} = UTC;\n` : fn(this);
  },
  concat: (start: string, end: string) => start + end,
};

let templates: Map<string, HandlebarsTemplateDelegate> | undefined;

/** Renders a file of `templates/sql/`. Each is also a partial for the others. */
export function renderTemplate(name: string, data: object): string {
  const template = (templates ??= compileTemplates()).get(name);
  if (!template) throw new Error(`The package has no template ${name}.`);
  return template(data);
}

// Handlebars is loaded only now, since a run with nothing to build does without it.
function compileTemplates(): Map<string, HandlebarsTemplateDelegate> {
  const handlebars = (
    createRequire(import.meta.url)('handlebars/dist/cjs/handlebars.js') as typeof Handlebars
  ).create();
  handlebars.registerHelper(HELPERS);
  const compiled = readdirSync(packagePath('templates', 'sql')).map((file) => {
    const text = readFileSync(packagePath('templates', 'sql', file), 'utf8');
    return [file.replace('.sql.hbs', ''), handlebars.compile(text, { noEscape: true, preventIndent: true })] as const;
  });
  handlebars.registerPartial(Object.fromEntries(compiled));
  return new Map(compiled);
}
