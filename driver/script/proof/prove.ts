import type { Model } from '../../pipeline/pipeline.ts';
import { emptyModel, emptySource } from '../views.ts';
import { PYTHON, type PlanNode, ROW_BY_ROW, describeNode, isKnown, nodesAbove } from './plan-nodes.ts';
import { probedColumns, probedValue } from './probes.ts';
import type { Proof } from './proof.ts';

/** Reads from the plan of a probed select how it depends on each input. What the plan does not show is not proved. */
export function prove(model: Model, nodes: readonly PlanNode[]): Proof {
  const inputs = [
    ...model.sources.map((input) => ({ input, table: emptySource(input) })),
    ...model.refs.map((input) => ({ input, table: emptyModel(input) })),
  ];
  const general = generalObstacle(
    model,
    nodes,
    inputs.map(({ table }) => table),
  );
  return inputs.map(({ input, table }) => {
    const scans = nodes.filter((node) => node.table === table);
    const obstacle = general ?? (scans.length === 0 ? `Spark's plan for it does not read ${input}` : undefined);
    const mixes = obstacle ?? mixing(model, input, scans, nodes);
    const above = scans.flatMap((scan) => nodesAbove(scan, nodes));
    return {
      input,
      mixes,
      ...(model.changes && { isMonotone: !(obstacle ?? mixing(model, input, scans, nodes, true)) }),
      keepsCount:
        !mixes &&
        !model.changes &&
        above.every(({ name, join = '' }) => ROW_BY_ROW.includes(name) || FILTERING_JOIN.test(join)),
      columns: probedColumns(model).map((name, index) =>
        obstacle ? { name, obstacle } : { name, ...trace({ model, input, name, index }, scans, nodes) },
      ),
    };
  });
}

/** The verdict on a select that needs no Spark for it: one with no column to probe, which groups its rows or reads no source. */
export function evidentProof(model: Model): Proof | undefined {
  if (probedColumns(model).length > 0) return undefined;
  let depth = 0;
  const tokens = model.sql.match(/'[^']*'|"[^"]*"|`[^`]*`|[()]|\bgroup\s+by\b/gi) ?? [];
  const isGrouped = tokens.some(
    (token) => (depth += Number(token === '(') - Number(token === ')')) === 0 && /^g/i.test(token),
  );
  if (model.sources.length > 0 && !isGrouped) return undefined;
  return [...model.sources, ...model.refs].map((input) => ({
    input,
    mixes: `it ${isGrouped ? 'groups its rows, and ' : ''}has neither partition_by nor key`,
    keepsCount: false,
    columns: [],
  }));
}

const FILTERING_JOIN = /^(LeftSemi|LeftAnti|ExistenceJoin)/;

/** On these sides of a join, each row is matched alone. */
const ALONE_IN_JOIN: Readonly<Record<string, RegExp>> = {
  left: /^(Inner|Cross|Left|ExistenceJoin)/,
  right: /^(Inner|Cross|RightOuter)/,
};

function generalObstacle(model: Model, nodes: readonly PlanNode[], tables: readonly string[]): string | undefined {
  if (nodes.length === 0) return "Spark's plan for it could not be read";
  if (!nodes[0]?.deterministic) return 'it has a function, such as rand(), that differs from run to run';
  if (/\bcollate\b/i.test(model.sql)) return 'it has a collation, by which different texts are equal';
  const unknown = nodes.find((node) => !isKnown(node) && !tables.includes(node.table ?? ''));
  return unknown && `Spark's plan for it has a ${unknown.name}, of which nothing is proved`;
}

/** What keeps the rows of two parts of the input from being the rows of each, put together. */
function mixing(
  model: Model,
  input: string,
  scans: readonly PlanNode[],
  nodes: readonly PlanNode[],
  allowsOtherRows = false,
): string | undefined {
  const reading = new Set(scans.flatMap((scan) => [scan, ...nodesAbove(scan, nodes)]));
  for (const [index, node] of nodes.entries()) {
    if (!reading.has(node) || scans.includes(node)) continue;
    const below = nodes.filter(({ parent }) => parent === index);
    const [branch, another] = below.filter((child) => reading.has(child));
    const subquery = below.find((child) => child.side === 'subquery' && reading.has(child));
    if (subquery) return `${describeNode(subquery, model)} reads all of ${input}`;
    if (node.name === 'Union') {
      if (allowsOtherRows || below.every((child) => reading.has(child))) continue;
      return `${describeNode(node, model)} has rows that are not from ${input}`;
    }
    const isAlone =
      node.name === 'Join'
        ? !another && ALONE_IN_JOIN[branch?.side ?? '']?.test(node.join ?? '')
        : [...ROW_BY_ROW, 'Generate'].includes(node.name);
    if (!isAlone) return `${describeNode(node, model)} takes several rows of ${input} together`;
  }
  return undefined;
}

interface Probe {
  readonly model: Model;
  readonly input: string;
  /** Of its column. */
  readonly name: string;
  readonly index: number;
}

/** The column is proved if its probe has come to lie on every scan of the input, in one form. */
function trace(
  probe: Probe,
  scans: readonly PlanNode[],
  nodes: readonly PlanNode[],
): { sql?: string; obstacle?: string } {
  const { model, input, name, index } = probe;
  const probesOn = (node: PlanNode | undefined): PlanNode['conditions'] =>
    node?.conditions.filter(({ printed }) => probedValue(printed, index)) ?? [];
  const forms: string[][] = [];
  for (const scan of scans) {
    const above = nodesAbove(scan, nodes);
    const landed = above[0]?.name === 'Filter' && scan.side !== 'subquery' ? probesOn(above[0]) : [];
    forms.push(landed.flatMap(({ sql }) => probedValue(sql ?? '', index) ?? []));
    if (landed.length > 0) continue;
    // It stopped at the lowest node that has it anywhere below, or else just under that.
    const probed = new Set(
      nodes.filter((node) => probesOn(node).length > 0).flatMap((node) => [node, ...nodesAbove(node, nodes)]),
    );
    const path = [scan, ...above];
    const end = path.findIndex((node) => probed.has(node));
    const culprit = path
      .slice(0, end + 1)
      .findLast((node) => node.side === 'subquery' || !ROW_BY_ROW.includes(node.name));
    if ((!culprit || culprit === scan) && path.slice(0, end).some((node) => PYTHON.includes(node.name)))
      return { obstacle: `\`${name}\` is not traced through a Python function` };
    if (!culprit || culprit === scan || culprit.name === 'Union')
      return { obstacle: `\`${name}\` does not come from ${input}` };
    const fault = culprit.name === 'Join' ? `does not match the rows of ${input} by` : 'crosses';
    return { obstacle: `${describeNode(culprit, model)} ${fault} \`${name}\`` };
  }
  if (forms.some((found) => found.length === 0))
    return { obstacle: `Spark cannot write \`${name}\` as SQL over ${input}` };
  const sql = forms[0]?.find((form) => forms.every((found) => found.includes(form)));
  return sql ? { sql } : { obstacle: `\`${name}\` comes from ${input} in more than one way` };
}
