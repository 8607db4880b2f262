import { usageError } from '../common/errors.ts';
import { type Manifest, publishedModel, versionOf } from '../lake/manifest.ts';
import type { Audit, Model, Pipeline } from '../pipeline/pipeline.ts';
import { plainBytes } from './work-size.ts';

export interface AuditChoice {
  readonly audits: Audit[];
  /** Models outside the selection that those audits belong to or read. */
  readonly onlyAudited: Model[];
  /** How much plain text the published rows that they read stand for. */
  readonly bytes: number;
}

/** The audits that a run must pass: those of which either side is built, and those that the lake has not passed. Pure. */
export function chooseAudits(
  pipeline: Pipeline,
  selected: readonly Model[],
  building: readonly Model[],
  manifest: Manifest | undefined,
): AuditChoice {
  const isSelected = new Set(selected.map(({ name }) => name));
  const isBuilt = new Set(building.map(({ name }) => name));
  const published = new Map(pipeline.models.map((model) => [model.name, publishedModel(manifest, model)]));
  const isDue = (audit: Audit): boolean => {
    const passed = published.get(audit.model)?.audited?.[audit.name];
    // A check that only warned may have let rows in that no later build looks at again.
    if (audit.checkedInBuild) return isSelected.has(audit.model) && passed?.warning !== undefined;
    if ([audit.model, ...audit.refs].some((name) => isBuilt.has(name))) return true;
    if (!isSelected.has(audit.model)) return false;
    if (passed?.fingerprint !== audit.fingerprint || audit.readsClock || (passed.warning && !audit.warn)) return true;
    return audit.refs.some((ref) => passed.refs[ref] !== versionOf(published.get(ref)));
  };
  const canRun = (audit: Audit): boolean => {
    const missing = [audit.model, ...audit.refs].find((name) => !isBuilt.has(name) && !published.get(name));
    if (missing === undefined || !isSelected.has(audit.model)) return missing === undefined;
    throw usageError(
      'audit-needs-model',
      `${audit.place}: ${audit.name} of ${audit.model} reads ${missing}, which has not been built.`,
      `Select ${missing} too.`,
    );
  };
  const audits = pipeline.audits.filter(isDue).filter(canRun);
  const involved = new Set(audits.flatMap(({ model, refs }) => [model, ...refs]));
  const onlyAudited = pipeline.models.filter(({ name }) => involved.has(name) && !isSelected.has(name));
  const files = [...involved].flatMap((name) => published.get(name)?.files ?? []);
  return { audits, onlyAudited, bytes: plainBytes(files.map(({ key, size }) => ({ path: key, size }))) };
}
