import { TemplateError, type Token } from './tokens.ts';

// Both Spark and the driver would run out of stack, some after minutes.

export const DEEPEST_SQL = 400;
export const DEEPEST_TAG = 500;
export const TOO_DEEP = `tags nest over ${DEEPEST_TAG} deep, where each "else if" is a level. Put so many cases in a seed.`;

export function refuseDeepTags(tags: readonly Token[]): void {
  const opened: number[] = [];
  let depth = 0;
  for (const { text, line } of tags) {
    if (/^\{\{~?\s*(#|\^\s*\w)/.test(text)) opened.push(depth++);
    else if (/^\{\{~?\s*else\s+\w/.test(text)) depth++;
    else if (/^\{\{~?\//.test(text)) depth = opened.pop() ?? 0;
    if (depth + bracketDepth(text) > DEEPEST_TAG) throw new TemplateError(TOO_DEEP, line);
  }
}

function bracketDepth(text: string): number {
  let [depth, deepest] = [0, 0];
  for (const bracket of text.match(/[()]/g) ?? []) deepest = Math.max(deepest, (depth += bracket === '(' ? 1 : -1));
  return deepest;
}
