import { z } from 'zod';
import { EtlError } from '../../common/errors.ts';
import { count, quoteRows } from '../../common/format.ts';
import { type Manifest, publishedModel, versionOf } from '../../lake/manifest.ts';
import type { Audit } from '../../pipeline/pipeline.ts';
import { type Plan, modelsIn } from '../../plan/plan.ts';
import { auditView } from '../../script/render-model.ts';
import { AUDITS_SCRIPT } from '../../script/step.ts';
import { type Finding, findingSchema } from '../../state/run-record.ts';
import type { Storage } from '../../storage/storage.ts';
import { readResult } from '../attempts/step-files.ts';

// What the audits across tables found.

/** One for each audit. Undefined if the step has not got that far. */
export function readFindings(lake: Storage, folder: string, audits: readonly Audit[]): Promise<Finding[] | undefined> {
  const found = z.tuple([findingSchema.pick({ rows: true, examples: true })]);
  const schema = z
    .object(Object.fromEntries(audits.map((_, index) => [auditView(index), found])))
    .transform((result) =>
      audits.flatMap(
        ({ model, name }, index) => result[auditView(index)]?.map((one) => ({ model, name, ...one })) ?? [],
      ),
    );
  return readResult(lake, `${folder}/${AUDITS_SCRIPT}`, schema);
}

/** The error, if an audit that does not just warn has found rows. */
export function auditsFailed(audits: readonly Audit[], findings: readonly Finding[]): EtlError | undefined {
  const failures = audits.flatMap((audit) => {
    const { rows = 0, examples = [] } = findings.find((finding) => isOf(audit, finding)) ?? {};
    if (audit.warn || rows === 0) return [];
    return `${audit.model} failed its audit (${audit.place}): ${failureOf(audit, rows)}.${quoteRows(examples)}`;
  });
  if (failures.length === 0) return undefined;
  return new EtlError('audit-failed', failures.join('\n'), {
    hint: 'Nothing was published. Correct the input or the SQL and run again, or list the rule under warn in its header.',
  });
}

/** Notes in the manifest that a run is about to publish which rows each audit saw, and what it warned of. */
export function recordFindings(manifest: Manifest, plan: Plan, findings: readonly Finding[]): void {
  const byName = new Map(modelsIn(plan).map((model) => [model.name, model]));
  for (const audit of plan.audits) {
    const owner = byName.get(audit.model);
    const entry = owner && publishedModel(manifest, owner);
    const finding = findings.find((one) => isOf(audit, one));
    if (!owner || !entry || !finding) throw new Error(`${audit.name} of ${audit.model} was not run.`);
    const read = audit.refs.flatMap((ref) => byName.get(ref) ?? []);
    const refs = Object.fromEntries(read.map((ref) => [ref.name, versionOf(publishedModel(manifest, ref)) ?? '']));
    const { rows } = finding;
    const warning = rows > 0 ? { rows, message: failureOf(audit, rows) } : undefined;
    const audited = { ...entry.audited, [audit.name]: { fingerprint: audit.fingerprint, refs, warning } };
    manifest[owner.layer][owner.name] = { ...entry, audited };
  }
}

function isOf(audit: Audit, { model, name }: Finding): boolean {
  return model === audit.model && name === audit.name;
}

export function failureOf({ failure }: Audit, rows: number): string {
  return `${failure} ${count(rows, 'row')}`;
}
