import { isS3 } from '../common/location.ts';
import { type Runtime, engineOf } from '../engines/runtime.ts';
import type { PlanResult } from '../execute/result-types.ts';
import { lakeResult } from '../execute/run-result.ts';
import { describeConversion, wantedFormat } from '../lake/formats/formats.ts';
import { hasUnfinishedPublish } from '../lake/journal.ts';
import { readManifest } from '../lake/manifest.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import { runtimeOf } from '../pipeline/sources/pinned-table.ts';
import { hasInput, listSources, selectModels } from '../plan/sources/list-sources.ts';
import { checkTables, makePlan } from '../plan/make-plan.ts';
import { type BuildRequest, type PlanOptions, validateOptions } from '../plan/options.ts';
import { needsSpark } from '../plan/plan.ts';
import { withAllFields } from '../plan/sources/source-fields.ts';
import type { Proved } from '../script/proof/demands.ts';
import { wayFor } from '../script/strategies/strategies.ts';
import { readLatestRecord } from '../state/run-record.ts';

/** What `run` would do, or for a lake on S3 `submit`. Changes nothing. */
export async function preview(request: PlanOptions & BuildRequest, runtime: Runtime): Promise<PlanResult> {
  const { settings, context } = runtime;
  const engine = engineOf(request, runtime);
  validateOptions(request);
  engine.validate(request.maxCostUsd);
  const selection = await selectModels(settings.pipeline, request, context, settings.spark);
  const lake = await runtime.open(settings.output);
  const isGivenInput = hasInput(request, settings);
  let reading: ReturnType<typeof readManifest> | undefined;
  const lakeManifest = (): ReturnType<typeof readManifest> => (reading ??= readManifest(lake));
  let listing: ReturnType<typeof listSources> | undefined;
  const listInputs = (): ReturnType<typeof listSources> =>
    (listing ??= lakeManifest().then((manifest) => listSources(selection, request, runtime, manifest)));
  let verdicts: PlanResult['verdicts'];
  if (request.check) {
    const { validateModels } = await import('../execute/validate-models.ts');
    // With no input, the check must work offline and with no credentials.
    const asksLake = !settings.tableFormat && (isGivenInput || !isS3(lake.location));
    const format = wantedFormat(asksLake ? await lakeManifest() : undefined, settings);
    const whole = await withAllFields(
      selection,
      isGivenInput ? listInputs : undefined,
      runtime,
      isGivenInput ? await lakeManifest() : undefined,
    );
    verdicts = Object.fromEntries(
      (await validateModels(whole, format, runtime)).map((one) => [one.model.name, verdictsOf(one, whole.pipeline)]),
    );
  }
  const checked = verdicts && Object.keys(verdicts);
  if (checked && !isGivenInput) {
    return { ...lakeResult('planned', settings.output, undefined), models: {}, inputs: {}, checked, verdicts };
  }

  const inputs = await listInputs();
  const [manifest, record, publishing] = await Promise.all([
    lakeManifest(),
    readLatestRecord(lake),
    hasUnfinishedPublish(lake),
  ]);
  if (record?.state === 'running') {
    const fate = publishing
      ? 'Its publish will be finished first'
      : 'It is carried on if it is the same as this plan, and otherwise ended';
    context.emit({ type: 'note', message: `Run ${record.runId} is unfinished. ${fate}.` });
  }
  const change = describeConversion(manifest, settings, request.relocate);
  if (change) context.emit({ type: 'warning', message: `A run would first do this: ${change}` });
  else if (!publishing) await checkTables(lake, manifest, selection, runtime);
  const plan = await makePlan(
    lake,
    { ...selection, inputs, manifest },
    { ...request, overwrite: publishing || request.overwrite },
    runtime,
  );
  const compute = needsSpark(plan) ? await engine.preview() : undefined;
  const [cluster, application] = compute && 'maxVcpus' in compute ? [undefined, compute] : [compute];
  const models = selection.models.map(({ name, refs, sources }) => {
    const build = plan.builds.find(({ model }) => model.name === name);
    return [
      name,
      {
        build: Boolean(build),
        mode: build?.mode,
        reason: build?.reason ?? 'nothing changed',
        obstacle: build?.obstacle,
        refs,
        sources,
      },
    ] as const;
  });
  const listings = inputs.map(({ source: { name, pinned }, listing: { location, files, skipped } }) => {
    const bytes = pinned?.bytes ?? files.reduce((sum, file) => sum + file.size, 0);
    return [name, { location, version: pinned?.version, files: files.length, bytes, skipped }] as const;
  });
  return {
    ...lakeResult(needsSpark(plan) ? 'planned' : 'up-to-date', lake.location, manifest),
    input: settings.input,
    clusterId: cluster?.id,
    applicationId: application?.id,
    models: Object.fromEntries(models),
    inputs: Object.fromEntries(listings),
    ...(plan.audits.length > 0 && { audits: plan.audits.map(({ model, name }) => ({ model, audit: name })) }),
    cluster,
    application,
    checked,
    verdicts,
    sql: request.sql
      ? await (await import('../execute/preview-sql.ts')).previewSql({ lake, plan, manifest, engine, runtime })
      : undefined,
  };
}

function verdictsOf({ model, proof }: Proved, { sources }: Pipeline): NonNullable<PlanResult['verdicts']>[string] {
  return proof.map(({ input }) => {
    if (model.readsClock) return { input, mode: 'whole', obstacle: 'it reads the clock' };
    const source = sources.find(({ name }) => name === input && model.sources.includes(name));
    const onlyGrows = source !== undefined && source.format !== 'table' && !runtimeOf(source);
    const { mode, obstacle } = wayFor(model, [{ name: input, onlyGrows }], proof);
    return { input, mode, obstacle };
  });
}
