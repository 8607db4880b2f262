import { type NestedType, type SimpleKind, type TypeTree, SIMPLE_KINDS } from './type-tree.ts';

// Types as a user declares them.

export const TYPE_NAMES = [...SIMPLE_KINDS, 'decimal(p,s)', 'array<…>', 'struct<name:…>', 'map<string,…>'];

const SYNONYMS = new Map<string, SimpleKind>([
  ['varchar', 'string'],
  ['char', 'string'],
  ['byte', 'tinyint'],
  ['short', 'smallint'],
  ['integer', 'int'],
  ['long', 'bigint'],
  ['real', 'float'],
  ['timestamp_ltz', 'timestamp'],
]);
const DEEPEST_TYPE = 100;
const TOKEN = /`[^`'";$\\\p{C}]+`|[\p{L}\p{N}_]+|\S/gu;

/** Takes Spark's usual spellings, in any letter case. Undefined if the text is not a type. */
export function parseType(text: string): TypeTree | undefined {
  const tokens: string[] = text.match(TOKEN) ?? [];
  let depth = 0;
  if (tokens.some((token) => (depth += Number(token === '<') - Number(token === '>')) > DEEPEST_TYPE)) return undefined;
  const type = takeType(tokens);
  return tokens.length === 0 ? type : undefined;
}

export function typeOf({ type }: { readonly type: string }): TypeTree {
  const tree = parseType(type);
  if (!tree) throw new Error(`${type} is not a type.`);
  return tree;
}

function takeType(tokens: string[]): TypeTree | undefined {
  const word = tokens.shift()?.toLowerCase() ?? '';
  if (word === 'array' || word === 'map' || word === 'struct') {
    const type = accept(tokens, '<') ? takeContents(word, tokens) : undefined;
    return accept(tokens, '>') ? type : undefined;
  }
  const sizes = takeSizes(tokens);
  if (!sizes) return undefined;
  if (['decimal', 'dec', 'numeric'].includes(word)) {
    const [precision = 10, scale = 0] = sizes;
    const isValid = sizes.length <= 2 && precision > 0 && precision <= 38 && scale <= precision;
    return isValid ? { kind: 'decimal', precision, scale } : undefined;
  }
  const kind = SYNONYMS.get(word) ?? SIMPLE_KINDS.find((known) => known === word);
  return kind && sizes.length <= (word.endsWith('char') ? 1 : 0) ? { kind } : undefined;
}

function takeContents(kind: NestedType['kind'], tokens: string[]): NestedType | undefined {
  if (kind === 'struct') return takeMembers(tokens);
  if (kind === 'map' && !(takeType(tokens)?.kind === 'string' && accept(tokens, ','))) return undefined;
  const inner = takeType(tokens);
  return inner && (kind === 'map' ? { kind, key: { kind: 'string' }, value: inner } : { kind, element: inner });
}

function takeMembers(tokens: string[]): NestedType | undefined {
  const members: { name: string; type: TypeTree }[] = [];
  do {
    const name = /^`(.+)`$|^([\p{L}\p{N}_]+)$/u
      .exec(tokens.shift() ?? '')
      ?.slice(1)
      .join('');
    accept(tokens, ':');
    const type = takeType(tokens);
    if (!name || !type || members.some((other) => other.name.toLowerCase() === name.toLowerCase())) return undefined;
    members.push({ name, type });
  } while (accept(tokens, ','));
  return { kind: 'struct', members };
}

function takeSizes(tokens: string[]): number[] | undefined {
  if (!accept(tokens, '(')) return [];
  const sizes: number[] = [];
  do sizes.push(Number(tokens.shift()));
  while (accept(tokens, ','));
  return accept(tokens, ')') && sizes.every(Number.isInteger) ? sizes : undefined;
}

function accept(tokens: string[], token: string): boolean {
  if (tokens[0] !== token) return false;
  tokens.shift();
  return true;
}
