import { z } from 'zod';
import type { Model } from '../../pipeline/pipeline.ts';

/** A node of Spark's optimised plan, as the runner reports it. */
export const planNodeSchema = z.object({
  name: z.string(),
  /** A place in the list of nodes. */
  parent: z.number().nullable(),
  side: z.string(),
  table: z.string().nullable(),
  join: z.string().optional(),
  /** Given for the whole plan, at its root. */
  deterministic: z.boolean().optional(),
  /** Of something that it reads, in the statement that declares the select. */
  line: z.number().nullish(),
  /** Its probes. One that lies on a table has SQL, if Spark can read that back. */
  conditions: z.array(z.object({ printed: z.string(), sql: z.string().nullable() })),
});

export type PlanNode = z.infer<typeof planNodeSchema>;

/** They add what Python functions give for each row. */
export const PYTHON = ['BatchEvalPython', 'ArrowEvalPython'];

/** They pass each row on, or drop it, with no look at any other. */
export const ROW_BY_ROW = [
  'Project',
  'Filter',
  'Sort',
  'Repartition',
  'RepartitionByExpression',
  'RebalancePartitions',
  ...PYTHON,
];

const WINDOW = ['window', /\bover\b/i] as const;
const LIMIT = ['limit', /\blimit\b/i] as const;

/** The other nodes that the proof knows, each with its name in a sentence and how it is written. */
const WRITTEN = new Map<string, readonly [what: string, sign: RegExp]>([
  ['Aggregate', ['grouping', /\b(group\s+by|distinct|pivot|union(?!\s+all)|except|intersect)\b/i]],
  ['Expand', ['grouping', /\b(rollup|cube|grouping\s+sets|unpivot|distinct)\b/i]],
  ['Window', WINDOW],
  ['WindowGroupLimit', WINDOW],
  ['Join', ['join', /\b(join|exists|in\s*\(\s*select|except|intersect)\b/i]],
  ['Union', ['union', /\bunion\b/i]],
  ['Generate', ['generator', /\b((pos)?explode|inline|stack|json_tuple)/i]],
  ['GlobalLimit', LIMIT],
  ['LocalLimit', LIMIT],
]);

const CONSTANTS = ['LocalRelation', 'OneRowRelation', 'Range'];

export function isKnown({ name }: PlanNode): boolean {
  return WRITTEN.has(name) || [...ROW_BY_ROW, ...CONSTANTS].includes(name);
}

/** From its parent up to the root. */
export function nodesAbove(node: PlanNode, nodes: readonly PlanNode[]): PlanNode[] {
  const above: PlanNode[] = [];
  for (let next = nodes[node.parent ?? -1]; next; next = nodes[next.parent ?? -1]) above.push(next);
  return above;
}

/** As in "the window at line 9". */
export function describeNode({ name, line, side }: PlanNode, model: Model): string {
  const [what, sign] = side === 'subquery' ? ['subquery', /\(\s*select\b/i] : (WRITTEN.get(name) ?? ['select', /$^/]);
  const lines = model.sql.split('\n');
  // The select starts on the second line of its statement, without the blank ones that stand for a header.
  const near = (line ?? 0) - 2 + lines.findIndex((text) => text.trim());
  const [found] = lines
    .flatMap((text, index) => (sign.test(text) ? index : []))
    .sort((a, b) => Math.abs(a - near) - Math.abs(b - near));
  if (found === undefined) return `its ${what}`;
  const place = model.places?.[found] || `${model.file}:${found + 1}`;
  return `the ${what} at ${place.replace(`${model.file}:`, 'line ')}`;
}
