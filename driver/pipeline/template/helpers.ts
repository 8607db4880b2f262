import { tagAsText } from './tag-as-text.ts';
import { TemplateError, tokenize } from './tokens.ts';
import { type Filling, type Scalar, type Value, booleanValue, isScalar, isTrue, nameValue } from './values.ts';
import type { Vars } from './vars.ts';

type Helper = (values: readonly Value[], pipeline: { readonly vars: Vars; readonly quotedNames: boolean }) => Value;

export const HELPERS = new Map<string, Helper>([
  ['ref', (values) => ({ kind: 'sql', tokens: [{ kind: 'ref', text: oneName('ref', values) }] })],
  ['source', (values) => ({ kind: 'sql', tokens: [{ kind: 'source', text: oneName('source', values) }] })],
  ['var', (values, { vars }) => vars.get(oneName('var', values))],
  ['name', (values) => nameValue(scalars('name', values))],
  ['sql', (values, { quotedNames }) => ({ kind: 'sql', tokens: values.flatMap((one) => ownSql(one, quotedNames)) })],
  ['list', (items) => ({ kind: 'list', items })],
  ['eq', (values) => booleanValue(areEqual(scalars('eq', values)))],
  ['and', (values) => booleanValue(truths('and', values).every(Boolean))],
  ['or', (values) => booleanValue(truths('or', values).some(Boolean))],
  ['not', (values) => booleanValue(!oneTruth(values))],
]);

// Every value is tested, so that one which cannot be a condition is refused whatever the others are.
function truths(helper: string, values: readonly Value[]): boolean[] {
  if (values.length > 1) return values.map(isTrue);
  throw new TemplateError(`${helper} takes two values or more, as in (${helper} (var "a") (var "b")).`);
}

function oneTruth([value, ...more]: readonly Value[]): boolean {
  if (value && more.length === 0) return isTrue(value);
  throw new TemplateError('not takes one value, as in (not (var "live")).');
}

function oneName(helper: string, [value, ...more]: readonly Value[]): string {
  if (value?.kind === 'text' && more.length === 0) return value.text;
  throw new TemplateError(`${helper} takes one name, as in {{${helper} "orders"}}.`);
}

function scalars(helper: string, values: readonly Value[]): readonly Scalar[] {
  if (values.every(isScalar)) return values;
  throw new TemplateError(`${helper} takes text, numbers, booleans and dates, and no list, map or SQL.`);
}

function ownSql(value: Value, quotedNames: boolean): readonly Filling[] {
  if (value.kind === 'sql') return value.tokens;
  if (!isScalar(value)) throw new TemplateError(`sql takes text, and not a ${value.kind}. Go through it with each.`);
  if (value.givenFor !== undefined)
    throw new TemplateError(
      `sql takes only text from the pipeline's own files, and this is from --var ${value.givenFor}. Use it as a value, or in {{name …}}.`,
    );
  // On its own, so that no quote or comment of it can reach what follows.
  const tokens = tokenize(value.text, 1, quotedNames);
  if (
    tokens.some(
      ({ kind, braces }, at) => kind === 'tag' || (braces && kind !== 'space' && tagAsText(tokens, at, () => false)),
    )
  )
    throw new TemplateError('the text for sql holds a tag. Pass that as an argument of its own, as in (ref "orders").');
  return tokens.map(({ kind, text }) => ({ kind, text: text.replaceAll('\n', ' ') }));
}

function areEqual([a, b, ...more]: readonly Scalar[]): boolean {
  if (!a || !b || more.length > 0) throw new TemplateError('eq takes two values, as in (eq (var "env") "prod").');
  if (a.kind === 'null' || b.kind === 'null') return a.kind === b.kind;
  // A tag has no way to write a date but as text.
  const [left, right] = [a, b].map(({ kind }) => (kind === 'date' || kind === 'timestamp' ? 'text' : kind));
  if (left !== right)
    throw new TemplateError(
      `eq compares ${left} with ${right}. A var has the type of its default in vars.yml, or is text.`,
    );
  const hasFraction = left === 'number' && /[.e]/i.test(a.text + b.text);
  return hasFraction ? Number(a.text) === Number(b.text) : a.text === b.text;
}
