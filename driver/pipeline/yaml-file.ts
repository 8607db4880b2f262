import { type Document, LineCounter, isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { z } from 'zod';
import { messageOf } from '../common/errors.ts';
import { unknownName } from '../common/unknown-name.ts';
import { describeIssue } from './declarations.ts';

type Path = readonly PropertyKey[];

/** Takes a problem, and where it is: a file, with `:line` where that is known. */
export type Report = (place: string, message: string) => void;

export interface YamlFile<T> {
  /** Undefined if a problem was reported. */
  readonly data: T | undefined;
  /** The line of that key or item, or of the nearest one above it that exists. */
  readonly lineOf: (path: Path) => number;
  /** For what the data has lost, such as how a value was written. */
  readonly document: Document;
}

/** Parses and checks YAML. Each problem is reported with its line. An empty text counts as an empty map. */
export function parseYaml<T>(text: string, schema: z.ZodType<T>, file: string, report: Report): YamlFile<T> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const lineOf = (path: Path): number => lineCounter.linePos(offsetOf(document.contents, path) ?? 0).line;
  const refused = { data: undefined, lineOf, document };
  const [error] = document.errors;
  if (error) {
    report(`${file}:${lineCounter.linePos(Math.min(error.pos[0], text.trimEnd().length)).line}`, `${error.message}.`);
    return refused;
  }
  let content: unknown;
  try {
    content = (document.toJS() as unknown) ?? {};
  } catch (aliasError) {
    report(file, `${messageOf(aliasError)}.`);
    return refused;
  }
  const parsed = schema.safeParse(content, { error: keysOfObject });
  if (parsed.success) return { data: parsed.data, lineOf, document };
  for (const issue of parsed.error.issues) {
    if (issue.code !== 'unrecognized_keys') report(`${file}:${lineOf(issue.path)}`, describeIssue(issue));
    else
      for (const key of issue.keys) {
        const message = unknownName('key', key, issue.message.split(' '));
        report(`${file}:${lineOf([...issue.path, key])}`, describeIssue({ ...issue, message }));
      }
  }
  return refused;
}

// Only here does zod tell which object refused a key, so its keys travel in the message.
function keysOfObject({ code, inst }: z.core.$ZodRawIssue): string | undefined {
  return code === 'unrecognized_keys' && inst instanceof z.ZodObject ? Object.keys(inst.shape).join(' ') : undefined;
}

function offsetOf(node: unknown, [step, ...rest]: Path): number | undefined {
  if (step === undefined) return undefined;
  if (isMap(node)) {
    const pair = node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step));
    return offsetOf(pair?.value, rest) ?? (isNode(pair?.key) ? pair.key.range?.[0] : undefined);
  }
  const item = isSeq(node) ? node.items[Number(step)] : undefined;
  return isNode(item) ? (offsetOf(item, rest) ?? item.range?.[0]) : undefined;
}
