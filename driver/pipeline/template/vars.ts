import { isMap, isScalar as isYamlScalar, isSeq, parse } from 'yaml';
import { z } from 'zod';
import { messageOf } from '../../common/errors.ts';
import { unknownName } from '../../common/unknown-name.ts';
import { VARS_FILE } from '../file-names.ts';
import { type Report, parseYaml } from '../yaml-file.ts';
import { TemplateError } from './tokens.ts';
import { type Scalar, type Value, isScalar } from './values.ts';

const FORMS = {
  number: /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i,
  boolean: /^(true|false)$/i,
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d([T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6})?(Z|[+-]\d\d:\d\d)?)?)?$/,
};
const EXAMPLES = { number: '2.5', boolean: 'true', date: '2024-05-31', timestamp: '2024-05-31T18:00:00' };

/** The values of `{{var}}`: the defaults in vars.yml, and over them what was given. */
export class Vars {
  private readonly values = new Map<string, Value>();
  private readonly used = new Set<string>();
  private readonly declared: readonly string[];

  constructor(
    defaults: string,
    private readonly given: Readonly<Record<string, string>>,
    report: Report,
  ) {
    const schema = z.record(z.string(), z.unknown(), 'must be a name and a value on each line');
    const { data = {}, document, lineOf } = parseYaml(defaults, schema, VARS_FILE, report);
    this.declared = Object.keys(data);
    for (const name of new Set([...this.declared, ...Object.keys(given)])) {
      try {
        const fallback = Object.hasOwn(data, name) ? defaultOf(document.get(name, true)) : undefined;
        const value = Object.hasOwn(given, name) ? givenValue(name, given[name] ?? '', fallback) : fallback;
        if (value && value.kind !== 'null') this.values.set(name, value);
      } catch (error) {
        report(`${VARS_FILE}:${lineOf([name])}`, `${name}: ${messageOf(error)}`);
        // So that its readers do not report it again.
        this.values.set(name, { kind: 'list', items: [] });
      }
    }
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  get(name: string): Value {
    this.used.add(name);
    const value = this.values.get(name);
    if (value) return value;
    const nearest = this.values.size > 0 ? ` So far ${unknownName('var', name, [...this.values.keys()])}` : '';
    throw new TemplateError(
      `{{var "${name}"}} has no value. Give one with --var ${name}=VALUE, or a default in vars.yml.${nearest}`,
    );
  }

  /** A sentence for each given var that nothing has asked for. */
  unused(): string[] {
    return Object.keys(this.given)
      .filter((name) => !this.used.has(name))
      .map((name) => `--var ${name} is unused: in the models ${unknownName('var', name, [...this.used])}`);
  }

  /** A sentence for each given var that the pipeline does not know, if it may be a slip for one that kept its default. */
  mistyped(): string[] {
    const atDefault = [...this.used].filter((name) => this.values.has(name) && !Object.hasOwn(this.given, name));
    const remedy = `Correct that --var, leave it out, or name it in ${VARS_FILE}.`;
    return Object.keys(this.given)
      .filter((name) => atDefault.length > 0 && !this.used.has(name) && !this.declared.includes(name))
      .map((name) => `${unknownName('var', name, atDefault)} ${remedy}`);
  }
}

function defaultOf(node: unknown): Value {
  if (isSeq(node)) return { kind: 'list', items: node.items.map(defaultOf) };
  if (isMap(node)) {
    const keyOf = (key: unknown): string => (isYamlScalar(key) ? (key.source ?? '') : String(key));
    return { kind: 'map', entries: new Map(node.items.map(({ key, value }) => [keyOf(key), defaultOf(value)])) };
  }
  if (node && !isYamlScalar(node)) throw new Error('is an alias. Write the value out.');
  if (!isYamlScalar(node) || node.value === null) return { kind: 'null', text: 'null' };
  const text = node.source ?? '';
  const isPlain = node.type === 'PLAIN' && !node.tag;
  const type = typeof node.value;
  const time = isPlain ? (['date', 'timestamp'] as const).find((kind) => FORMS[kind].test(text)) : undefined;
  const kind = type === 'number' || type === 'boolean' ? type : (time ?? 'text');
  const value = scalarOf(kind, text);
  if (!value) throw new Error(`${text} is not a plain ${kind}. If it is text, put it in quotes.`);
  return value;
}

function scalarOf(kind: Scalar['kind'], text: string): Scalar | undefined {
  if (kind === 'text' || kind === 'null') return { kind: 'text', text };
  if (!FORMS[kind].test(text)) return undefined;
  if (kind === 'number' || kind === 'boolean') return { kind, text: text.toLowerCase() };
  return z.iso.date().safeParse(text.slice(0, 10)).success ? { kind, text } : undefined;
}

// No message repeats the text, which may be a secret.
function givenValue(name: string, text: string, fallback: Value | undefined): Value {
  const read = (kind: Scalar['kind'], item: string): Scalar => {
    const value = scalarOf(kind, item);
    if (value) return { ...value, givenFor: name, untyped: (fallback?.kind ?? 'null') === 'null' };
    const example = EXAMPLES[kind as keyof typeof EXAMPLES];
    throw new Error(`--var ${name} must be a ${kind}, as this default is. Write it like ${example}.`);
  };
  if (!fallback || isScalar(fallback)) return read(fallback?.kind ?? 'text', text);
  const defaults = fallback.kind === 'list' ? fallback.items : [fallback];
  const [kind = 'text', ...others] = new Set(defaults.map((item) => (isScalar(item) ? item.kind : 'nested')));
  if (kind === 'nested' || others.length > 0)
    throw new Error('--var can replace only a single value, or a list of values of one type.');
  return { kind: 'list', items: itemsOf(name, text).map((item) => read(kind, item)) };
}

function itemsOf(name: string, text: string): string[] {
  if (!text.startsWith('[')) return text === '' ? [] : text.split(',').map((item) => item.trim());
  try {
    return z.array(z.string()).parse(parse(text, { schema: 'failsafe', logLevel: 'error' }));
  } catch {
    throw new Error(`--var ${name} must be a list, as this default is. Write it like a,b or ["a","b"].`);
  }
}
