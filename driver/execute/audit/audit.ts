import { EtlError } from '../../common/errors.ts';
import { count, formatNumber, quoteRows } from '../../common/format.ts';
import type { Column, PublishedModel } from '../../lake/manifest.ts';
import type { Model } from '../../pipeline/pipeline.ts';
import type { Build } from '../../plan/plan.ts';
import { partialBy } from '../../script/strategies/strategies.ts';
import { type ModelOutput, type ModelResult, sumOf, unnamedIn } from '../attempts/model-output.ts';
import { rowChanges } from '../row-changes.ts';

/** The rules that a model's rows are held to, in words. */
export function auditNames({ key, checks, changes }: Model): string[] {
  const rule = changes?.history ? 'has one version at a time, and is' : 'is unique and';
  const keyRule = key.length > 0 ? [`key (${key.join(', ')}) ${rule} never null`] : [];
  return [...keyRule, ...Object.entries(checks).map(([name]) => `check ${name}`)];
}

/** Throws, naming the model, each broken rule and its count. */
export function audit(
  build: Build,
  output: ModelOutput,
  published: PublishedModel | undefined,
  fullRefresh: boolean,
): void {
  const { model } = build;
  requireRules(model, output);
  refuse(model, brokenShape(build, output, published));
  if (model.layer === 'tables' && !fullRefresh && published?.rows && totalRows(build, output, published) === 0) {
    throw new EtlError('would-be-empty', `${model.name} has ${count(published.rows, 'row')}, and would become empty.`, {
      hint: 'Nothing was published. Check the input and the SQL; if an empty table is right, give --full-refresh.',
    });
  }
}

/** Throws for what makes a script stop its step. */
export function requireRules(model: Model, result: ModelResult): void {
  refuse(model, brokenRules(model, result), result.offenders);
}

function refuse(model: Model, broken: readonly string[], offenders: readonly string[] = []): void {
  if (broken.length === 0) return;
  throw new EtlError('audit-failed', `${model.name} failed its audit: ${broken.join('; ')}.${quoteRows(offenders)}`, {
    hint: `Nothing was published. Correct the input or ${model.file}, then run again.`,
  });
}

export function brokenRules({ key, checks }: Model, { columns, partitions, clashes }: ModelResult): string[] {
  const subject = `the key (${key.join(', ')})`;
  const counts: [failure: string, rows: number][] = [
    [`${subject} is null in`, sumOf(partitions, ({ nullKeys }) => nullKeys)],
    [`${subject} must be unique, and is repeated in`, sumOf(partitions, ({ repeats }) => repeats) + clashes],
    ...Object.keys(checks).map((name, index): [string, number] => [
      `the check ${name} fails for`,
      sumOf(partitions, ({ failedChecks, rows }) => failedChecks?.[index] ?? rows),
    ]),
  ];
  return [
    ...needsName(columns),
    ...counts.flatMap(([failure, rows]) => (rows > 0 ? `${failure} ${count(rows, 'row')}` : [])),
  ];
}

function brokenShape(build: Build, output: ModelOutput, published: PublishedModel | undefined): string[] {
  const { kept, fresh, unwritten } = rowChanges(build, output, published);
  return [
    build.mode !== 'whole' &&
      JSON.stringify(output.columns) !== JSON.stringify(published?.columns) &&
      'its columns are not those of its published rows, so it needs --full-refresh',
    output.rows > 0 &&
      (kept.length + fresh.length === 0
        ? `${formatNumber(output.rows)} rows were counted, and no file was written`
        : unwritten.length > 0 && `the partition ${unwritten[0]} got no folder of its own`),
  ].filter((problem) => typeof problem === 'string');
}

export function needsName(columns: readonly Column[]): string[] {
  const unnamed = unnamedIn(columns);
  return unnamed === undefined ? [] : [`the column ${unnamed} needs a plain name, given with "as"`];
}

export function totalRows(build: Build, output: ModelResult, published: PublishedModel | undefined): number {
  return output.rows + (partialBy(build) ? (published?.rows ?? 0) - output.replaced : 0);
}
