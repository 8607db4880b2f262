import { identifier, literal } from '../../common/sql-text.ts';
import { TemplateError, type Token } from './tokens.ts';

export interface Scalar {
  readonly kind: 'text' | 'number' | 'boolean' | 'date' | 'timestamp' | 'null';
  readonly text: string;
  /** The var that it was given for, if it is not from the pipeline's own files. */
  readonly givenFor?: string;
  /** It is text only because that var has no default. */
  readonly untyped?: boolean;
}

export type Value =
  | Scalar
  | { readonly kind: 'list'; readonly items: readonly Value[] }
  | { readonly kind: 'map'; readonly entries: ReadonlyMap<string, Value> }
  | { readonly kind: 'sql'; readonly tokens: readonly Filling[] };

export type Filling = Pick<Token, 'kind' | 'text'>;

const SPACE: Filling = { kind: 'space', text: ' ' };

export function isScalar(value: Value): value is Scalar {
  return 'text' in value;
}

export function booleanValue(truth: boolean): Scalar {
  return { kind: 'boolean', text: String(truth) };
}

/** A value as SQL. Only `sql` is ever more than a literal. */
export function* fillingOf(value: Value): Generator<Filling> {
  if (value.kind === 'sql') yield* value.tokens;
  else if (value.kind === 'map')
    throw new TemplateError(`a map is not one value. Name one of its keys: ${[...value.entries.keys()].join(', ')}.`);
  else if (value.kind === 'list') {
    yield { kind: 'value', text: ' array(' };
    for (const [index, item] of value.items.entries()) {
      if (index > 0) yield { kind: 'symbol', text: ',' };
      yield* fillingOf(item);
    }
    yield { kind: 'symbol', text: ')' };
  } else if (value.kind === 'text') yield { kind: 'value', text: literal(value.text) };
  else {
    const isTime = value.kind === 'date' || value.kind === 'timestamp';
    // With spaces, it can join no word, and a minus cannot make a comment with the one before it.
    yield* [SPACE, { kind: 'value', text: isTime ? `${value.kind} ${literal(value.text)}` : value.text }, SPACE];
  }
}

export function isTrue(value: Value): boolean {
  if (value.kind === 'list') return value.items.length > 0;
  if (value.kind === 'map') return value.entries.size > 0;
  if (value.kind === 'sql') return true;
  if (value.untyped)
    throw new TemplateError(
      `the var ${value.givenFor} has no default, so it is text, and even "false" would count as true. Give it a default in vars.yml.`,
    );
  if (value.kind === 'number') return Number(value.text) !== 0;
  return value.kind === 'text' ? value.text !== '' : value.kind !== 'null' && value.text !== 'false';
}

const LONGEST_NAME = 255;

export function nameValue(parts: readonly Scalar[]): Value {
  const name = parts.map(({ text }) => text).join('');
  if (!/^[^'"`;$\\\p{C}]+$/u.test(name) || name.length > LONGEST_NAME)
    throw new TemplateError(`a name must have 1 to ${LONGEST_NAME} characters, and no quote, semicolon, $ or \\.`);
  return { kind: 'sql', tokens: [{ kind: 'name', text: identifier(name) }] };
}
