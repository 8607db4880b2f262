import type { Settings } from '../../driver';
import type { Manifest } from '../../driver/lake/manifest';
import { listSources, selectModels } from '../../driver/plan/sources/list-sources';
import { makePlan } from '../../driver/plan/make-plan';
import { loadOf } from '../../driver/plan/plan';
import { sourceAfter } from '../../driver/plan/sources/source-change';
import { withRuntime } from '../../driver/wiring';
import { writeFiles } from '../support/files';

/** Leaves a manifest by which every model is up to date and has no rows, so that plans can be tested without Spark. */
export async function recordAsBuilt(settings: Settings, columns: string[]) {
  const request = { engine: 'local' };
  const plan = await withRuntime(settings, {}, async (runtime) => {
    const selection = await selectModels(settings.pipeline, request, runtime.context, settings.spark);
    const inputs = await listSources(selection, request, runtime);
    const lake = await runtime.open(settings.output);
    return makePlan(lake, { ...selection, inputs, manifest: undefined }, request, runtime);
  });
  const [runId, at] = ['20240101T000000Z-000000', '2024-01-01T00:00:00Z'];
  const manifest: Manifest = { format: 3, runId, publishedAt: at, sources: {}, tables: {}, staging: {} };
  for (const change of plan.sources) {
    const { name } = change.source;
    const records = change.stores ? { folder: `_emr-etl/records/${name}`, parts: [] } : undefined;
    manifest.sources[name] = { ...sourceAfter(change, undefined, loadOf(plan, name)?.files ?? [], runId), records };
  }
  for (const { model, settings } of plan.builds) {
    const [refs = {}, sources = {}] = [model.refs, model.sources].map((names) =>
      Object.fromEntries(names.map((name) => [name, runId])),
    );
    manifest[model.layer][model.name] = {
      runId,
      builtAt: at,
      partitionBy: [],
      rows: 0,
      files: [],
      audits: [],
      columns: columns.map((name) => ({ name, type: 'string' })),
      builtFrom: { sql: model.fingerprint, settings, refs, sources },
    };
  }
  writeFiles(settings.output, { '_emr-etl/manifest.json': JSON.stringify(manifest) });
}
