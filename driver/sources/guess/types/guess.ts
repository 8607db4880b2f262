/** A number or a word with no quotes around it, as it was written. Every cell of CSV is one. */
export class Bare {
  constructor(readonly text: string) {}
}

export interface Guess {
  /** As sources.yml spells it. */
  readonly type: string;
  readonly format?: string;
  /** What a person should look at, each as the rest of a sentence about the field. */
  readonly doubts: readonly string[];
}

export function sure(type: string): Guess {
  return { type, doubts: [] };
}

export function asText(why: string): Guess {
  return { type: 'string', doubts: [`is kept as text: ${why}`] };
}

/** Text, if two of these different texts would be one value. */
export function merged(texts: readonly string[], valueOf: (text: string, index: number) => string): Guess | undefined {
  const byValue = new Map<string, string>();
  for (const [index, text] of texts.entries()) {
    const twin = byValue.get(valueOf(text, index));
    if (twin !== undefined) return asText(`another type would make ${twin} and ${text} one value`);
    byValue.set(valueOf(text, index), text);
  }
  return undefined;
}
