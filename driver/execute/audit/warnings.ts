import type { Context } from '../../common/context.ts';
import { quoteRows } from '../../common/format.ts';
import { unknownName } from '../../common/unknown-name.ts';
import { type Manifest, modelsOf } from '../../lake/manifest.ts';
import type { RunRecord } from '../../state/run-record.ts';
import type { AuditWarning } from '../result-types.ts';

/** The rules under `warn` that the published rows break. Only the run that found such rows has examples. */
export function auditWarnings(manifest: Manifest | undefined, run: RunRecord | undefined): AuditWarning[] {
  return modelsOf(manifest).flatMap(([model, { audited = {} }]) =>
    Object.entries(audited).flatMap(([audit, { warning }]) => {
      const { examples = [] } = run?.findings?.find((one) => one.model === model && one.name === audit) ?? {};
      return warning ? { model, audit, ...warning, examples } : [];
    }),
  );
}

/** Of those, and of each description of a column that its model does not have. */
export function warnOfPublished(manifest: Manifest | undefined, run: RunRecord | undefined, { emit }: Context): void {
  for (const { model, message, examples } of auditWarnings(manifest, run))
    emit({ type: 'warning', message: `In ${model}, ${message}.${quoteRows(examples)}` });
  for (const [name, { descriptions = {}, columns }] of modelsOf(manifest)) {
    const known = columns.map((column) => column.name);
    for (const column of Object.keys(descriptions).filter((one) => !known.includes(one)))
      emit({
        type: 'warning',
        message: `The header of ${name} describes a column, but ${unknownName('column', column, known)}`,
      });
  }
}
