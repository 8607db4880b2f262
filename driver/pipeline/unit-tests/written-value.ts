import { type Document, isAlias, isMap, isScalar, isSeq } from 'yaml';

/** A value as a test has it. Only its column says what it means, so `007` and `4.50` are kept as they were written. */
export type Written =
  | null
  | { readonly kind: 'single'; readonly text: string; readonly isText: boolean }
  | { readonly kind: 'list'; readonly items: readonly Written[] }
  | { readonly kind: 'map'; readonly entries: ReadonlyMap<string, Written> };

/** The document must have no alias that leads back to itself. */
export function writtenValue(node: unknown, document: Document): Written {
  if (isAlias(node)) return writtenValue(node.resolve(document), document);
  if (isSeq(node)) return { kind: 'list', items: node.items.map((item) => writtenValue(item, document)) };
  if (isScalar(node) && node.value !== null)
    return { kind: 'single', text: node.source ?? '', isText: typeof node.value === 'string' };
  if (!isMap(node)) return null;
  const entries = node.items.map(
    ({ key, value }) => [isScalar(key) ? (key.source ?? '') : '', writtenValue(value, document)] as const,
  );
  const isMerge = ([key]: (typeof entries)[number]): boolean => key === '<<';
  // YAML's merge key, by which rows can share most of their values.
  const merged = entries.filter(isMerge).flatMap(([, value]) => [...entriesOf(value)]);
  return { kind: 'map', entries: new Map([...merged, ...entries.filter((entry) => !isMerge(entry))]) };
}

export function entriesOf(value: Written | undefined): ReadonlyMap<string, Written> {
  return value?.kind === 'map' ? value.entries : new Map();
}

export function itemsOf(value: Written | undefined): readonly Written[] {
  return value?.kind === 'list' ? value.items : [];
}

const JSON_WORD = /^(true|false|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?)$/;

export function jsonOf(value: Written): string {
  if (!value) return 'null';
  if (value.kind === 'list') return `[${value.items.map(jsonOf).join(',')}]`;
  if (value.kind === 'single')
    return !value.isText && JSON_WORD.test(value.text) ? value.text : JSON.stringify(value.text);
  return `{${[...value.entries].map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item)}`).join(',')}}`;
}
