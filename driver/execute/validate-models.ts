import { randomUUID } from 'node:crypto';
import { usageError } from '../common/errors.ts';
import type { Runtime } from '../engines/runtime.ts';
import type { TableFormat } from '../lake/formats/table-format.ts';
import { columnsOf } from '../pipeline/sources/source.ts';
import type { Selection } from '../plan/sources/list-sources.ts';
import { type Proved, requireDemands } from '../script/proof/demands.ts';
import { evidentProof, prove } from '../script/proof/prove.ts';
import { sqlProperties } from '../script/tuning.ts';
import { loadJob } from '../sources/load/prepare-input.ts';
import { tryStep } from './ask-spark.ts';
import { checkSchema } from './attempts/model-output.ts';
import { readResult } from './attempts/step-files.ts';

/** Has Spark analyse each model and audit against empty sources, and gives what is proved of each. Throws the first error, with its file and line. */
export function validateModels(
  { pipeline, models }: Selection,
  format: TableFormat,
  { settings, context, withSession }: Runtime,
): Promise<Proved[]> {
  const spark = sqlProperties(settings.spark);
  const names = new Set(models.map(({ name }) => name));
  const audits = pipeline.audits.filter(
    ({ refs, checkedInBuild }) => !checkedInBuild && refs.every((ref) => names.has(ref)),
  );
  const request = {
    loads: pipeline.sources.map((source) => loadJob({ name: `load-${source.name}`, source }, { direct: [] })),
    sources: pipeline.sources.map((source) => ({ name: source.name, columns: columnsOf(source) })),
    jobs: models.map((model) => ({ model, mode: 'whole' as const, proves: !evidentProof(model) })),
    audits,
    scale: { bytes: 0, cores: 1, spark },
    checkOnly: true,
  };
  return withSession({ spark, context }, async (session) => {
    const folder = randomUUID();
    const problem = await tryStep(session, request, folder);
    if (problem) {
      const { place = 'Spark did not start', cause, hint = 'Correct that, then check again.' } = problem;
      throw usageError('check-failed', `${place}: ${cause}`, hint);
    }
    const proved: Proved[] = [];
    for (const model of models) {
      const { name, file, layer, partitionBy } = model;
      const { columns = [], plan = [] } = (await readResult(session.storage, `${folder}/${name}`, checkSchema)) ?? {};
      if (layer === 'tables') format.requireReadable(file, { columns, partitionBy });
      proved.push({ model, proof: evidentProof(model) ?? prove(model, plan) });
    }
    requireDemands(proved, []);
    return proved;
  });
}
