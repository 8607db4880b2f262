import { unknownName } from '../../common/unknown-name.ts';
import { TemplateError } from './tokens.ts';
import type { Value } from './values.ts';

/** What the names in a tag mean: a macro's arguments, or one round of a loop within what holds that loop. */
export interface Scope {
  readonly names: ReadonlyMap<string, Value>;
  readonly item?: Value;
  readonly outer?: Scope;
}

/** Undefined if the path's first name means nothing here. */
export function lookUp(scope: Scope, path: hbs.AST.PathExpression): Value | undefined {
  let start: Scope | undefined = scope;
  for (let depth = 0; depth < path.depth; depth++) start = start?.outer;
  const isOfItem = path.parts.length === 0 || /^(this|\.)[./]/.test(path.original);
  const [first = '', ...rest] = path.parts;
  const root = isOfItem ? start?.item : valueNamed(start, path.data ? `@${first}` : first);
  return root && (isOfItem ? path.parts : rest).reduce(fieldOf, root);
}

export function valueNamed(scope: Scope | undefined, name: string): Value | undefined {
  if (!scope) return undefined;
  const field = scope.item?.kind === 'map' ? scope.item.entries.get(name) : undefined;
  return scope.names.get(name) ?? field ?? valueNamed(scope.outer, name);
}

export function namesIn(scope: Scope | undefined): string[] {
  if (!scope) return [];
  const fields = scope.item?.kind === 'map' ? scope.item.entries.keys() : [];
  return [...scope.names.keys(), ...fields, ...namesIn(scope.outer)];
}

function fieldOf(value: Value, key: string): Value {
  const entries = value.kind === 'map' ? value.entries : new Map<string, Value>();
  const field = entries.get(key);
  if (field) return field;
  throw new TemplateError(`in that ${value.kind} ${unknownName('key', key, [...entries.keys()])}`);
}
