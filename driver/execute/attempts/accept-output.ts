import { requireIcebergColumns } from '../../lake/iceberg/metadata/schema';
import { publishedModel } from '../../lake/manifest';
import type { Build } from '../../plan/plan';
import type { RunRecord } from '../../state/run-record';
import { audit, totalRows } from '../audit/audit';
import { type Execution, showModel } from '../execution';
import { type ModelOutput, fileCount } from './model-output';

/** Throws if the output fails its audit. */
export function acceptOutput(run: Execution, build: Build, output: ModelOutput): RunRecord['built'][string] {
  const published = publishedModel(run.manifest, build.model);
  audit(build, output, published, run.plan.options.fullRefresh);
  if (run.plan.options.iceberg && build.model.layer === 'tables')
    requireIcebergColumns(build.model.file, output.columns);
  run.outputs.set(build.model.name, output);
  const rows = totalRows(build, output, published);
  showModel(run, build.model.name, 'built', rows);
  return { folder: output.folder, fingerprint: build.fingerprint, rows, files: fileCount(output) };
}
