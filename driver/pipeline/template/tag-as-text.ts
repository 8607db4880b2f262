import type { Token } from './tokens.ts';

// A tag's own quotes may end the string, so a call need not be closed.
const CALL =
  /(?<!\\)\{\{[~-]?\s*(?:(?:ref|source|var|name|sql)\s+[^\s}]|[\w.]+\(|[#/](?:each|if|unless)\b|>\s*\w)(?:[^}]*\}\})?/;
const NAMED = /(?<!\\)\{\{[~-]?\s*(@?\w+)[\w.]*\s*[~-]?\}\}/g;
const LONE_BLOCK = /^(?:--|\/\*)\s*(\{\{~?#(?:each|if|unless)\b[^}]*\}\})\s*(?:\*\/)?$/;

/** The problem, if a tag in a string or a comment seems meant to be filled in. `isKnown` says what names a value. */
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
    return next
      ? `${block} is in a comment, so the SQL after it would always count. Take the tag out of the comment, or delete it.`
      : undefined;
  }
  const tag = CALL.exec(braces)?.[0] ?? [...braces.matchAll(NAMED)].find(([, name = '']) => isKnown(name))?.[0];
  const remedy =
    kind === 'name'
      ? 'Use {{name …}} with no backticks.'
      : "Leave out the quotes: a value brings its own. If you mean this text, write '\\{{…}}'.";
  return tag && `${tag} is inside quotes, so it would not be filled in. ${remedy}`;
}
