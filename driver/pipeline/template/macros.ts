import { unknownName } from '../../common/unknown-name.ts';
import { nameOf } from '../file-names.ts';
import { plainLines } from '../header.ts';
import { type Reading, type Template, parseTemplate } from './parse-template.ts';
import { TemplateError } from './tokens.ts';

export interface Macro {
  readonly file: string;
  /** Undefined if its problem has been reported. */
  readonly template: Template | undefined;
}

/** The files of `macros/`. Each is parsed when it is first called, so one that is not used can do no harm. */
export class Macros {
  private readonly parsed = new Map<string, Macro>();
  private readonly mentioned = new Set<string>();

  constructor(
    private readonly files: readonly (readonly [file: string, text: string])[],
    private readonly reading: Reading,
  ) {}

  get(name: string): Macro {
    const macro = this.parsed.get(name) ?? this.read(name);
    this.parsed.set(name, macro);
    return macro;
  }

  /** A macro that only an untaken branch calls still counts as used. */
  noteCalls({ mentions }: Template): void {
    if (this.files.length > 0) for (const word of mentions) this.mentioned.add(word);
  }

  unused(): string[] {
    return this.files.map(([file]) => file).filter((file) => !this.mentioned.has(nameOf(file)));
  }

  private read(name: string): Macro {
    const [found, twin] = this.files.filter(([file]) => nameOf(file) === name);
    const names = this.files.map(([file]) => nameOf(file));
    if (!found) throw new TemplateError(`in macros/ ${unknownName('macro', name, names)}`);
    const [file, text] = found;
    if (twin) throw new TemplateError(`${file} and ${twin[0]} have the same name.`);
    const template = parseTemplate(plainLines(text), file, 1, this.reading);
    if (template) this.noteCalls(template);
    return { file, template };
  }
}
