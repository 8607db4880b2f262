import type { Token } from './tokens';

const CALL = /\{\{[~-]?\s*(?:(?:ref|source|var|name|sql)[\s(]+[^\s}]|[#/](?:each|if|unless)\b|>\s*\w)[^}]*\}\}/;
const LONE_BLOCK = /^(?:--|\/\*)\s*(\{\{~?#(?:each|if|unless)\b[^}]*\}\})\s*(?:\*\/)?$/;

/** A warning, if a tag in a string or a comment seems meant to be filled in. `isKnown` says what names a value. */
export function tagAsText(
  tokens: readonly Token[],
  at: number,
  isKnown: (name: string) => boolean,
): string | undefined {
  const { kind, braces = '' } = tokens[at] ?? {};
  if (kind === 'space') {
    // Whole lines are often commented out, tags and all. A block whose SQL is not commented out is another matter.
    const block = LONE_BLOCK.exec(braces)?.[1];
    const next = block && tokens.slice(at + 1, at + 3).find((token) => token.kind !== 'space');
    return next ? `${block} is in a comment, so it does nothing, and the SQL after it always counts.` : undefined;
  }
  const named = [...braces.matchAll(/\{\{\s*(@?\w+)[\w.]*\s*\}\}/g)].find(([, name = '']) => isKnown(name));
  const tag = CALL.exec(braces)?.[0] ?? named?.[0];
  const remedy =
    kind === 'name' ? 'Use {{name …}} with no backticks.' : 'Leave out the quotes: a value brings its own.';
  return tag && `${tag} is inside quotes, so it stays as it is written. ${remedy}`;
}
