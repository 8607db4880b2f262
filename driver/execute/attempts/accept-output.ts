import { count, listSome } from '../../common/format.ts';
import { isHdfs, isS3 } from '../../common/location.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { modelsOf, publishedModel, publishedSource } from '../../lake/manifest.ts';
import { requireKeptColumns } from '../../plan/kept-rows.ts';
import { withMoves } from '../../plan/sources/moves.ts';
import { hasOtherFiles } from '../../plan/sources/source-change.ts';
import { type Build, type Load, changeOf, loadOf } from '../../plan/plan.ts';
import { requireDemands } from '../../script/proof/demands.ts';
import { evidentProof, prove } from '../../script/proof/prove.ts';
import { checkKeys, respelt, unforeseenCase } from '../../sources/json/found-keys.ts';
import { otherSpellings } from '../../sources/json/json-keys.ts';
import { refuseUnsearched } from '../../sources/letter-cases.ts';
import type { RunRecord } from '../../state/run-record.ts';
import { audit, totalRows } from '../audit/audit.ts';
import { type Execution, dueBuilds, showModel } from '../execution.ts';
import type { Carry } from './carries.ts';
import type { LoadOutput } from './load-output.ts';
import type { ModelOutput } from './model-output.ts';

type Passed = RunRecord['built'][string];

export function acceptLoad(run: Execution, { name, fingerprint }: Load | Carry, output: LoadOutput): Passed {
  run.loaded.set(name, output);
  return { folder: output.folder, fingerprint, rows: output.read, files: fileCount(output) };
}

/** Throws if the output fails its audit, or if readers could not take it. */
export function acceptOutput(run: Execution, build: Build, output: ModelOutput): Passed {
  const published = publishedModel(run.manifest, build.model);
  audit(build, output, published, run.plan.options.fullRefresh || run.plan.erases === true);
  if (build.kept) requireKeptColumns(build.model, build.kept.columns, published?.columns ?? [], output.columns);
  const { layer, file, partitionBy } = build.model;
  const inGlue = run.glueDatabase && isS3(run.lake.location) ? output.partitions.map(({ values }) => values) : [];
  if (layer === 'tables') run.format.requireReadable(file, { ...output, partitionBy }, inGlue);
  run.outputs.set(build.model.name, output);
  const proof = output.plan ? prove(build.model, output.plan) : evidentProof(build.model);
  if (proof) run.proofs.set(build.model.name, proof);
  const rows = totalRows(build, output, published);
  showModel(run, build.model.name, 'built', rows);
  return { folder: output.folder, fingerprint: build.fingerprint, rows, files: fileCount(output) };
}

/** Takes the moves that the loads have found into the plan. Throws for a file that is gone and still in doubt. */
export function settleMoves(run: Execution): void {
  run.plan = withMoves(run.plan, run.manifest, (load) => run.loaded.get(load)?.twins);
}

/** Throws if the header of a model that has been built demands what is not proved. */
export function requireProofs({ plan, proofs, manifest }: Execution): void {
  const proved = plan.builds.flatMap(({ model }) => {
    const proof = proofs.get(model.name);
    return proof ? { model, proof } : [];
  });
  requireDemands(
    proved,
    modelsOf(manifest).flatMap(([name, { proof }]) => (proof && !proofs.has(name) ? [proof] : [])),
  );
}

/** Whether all that it reads from this run has been accepted. */
export function hasInputs(run: Execution, { model }: Build): boolean {
  const refs = dueBuilds(run).filter((other) => model.refs.includes(other.model.name));
  const loads = model.sources.flatMap((source) => loadOf(run.plan, source) ?? []);
  return refs.every((ref) => run.outputs.has(ref.model.name)) && loads.every(({ name }) => run.loaded.has(name));
}

/** What a record keeps of an output, to tell later whether it is still whole. */
export function fileCount(output: ModelOutput | LoadOutput): number {
  return ('records' in output ? [output.records, output.rejects] : [output.files, output.copy]).flat().length;
}

/** Why a load must be tried again, if it must. */
export function reasonToRetry({ source }: Load, { reread, keys }: LoadOutput): string | undefined {
  if (reread.length > 0)
    return `Spark could not read ${count(reread.length, 'file')} plainly, so the driver will: ${listSome(reread, 3)}.`;
  const other = otherSpellings(source, keys.records)[0] ?? unforeseenCase(source, keys);
  return (
    other &&
    `${other.path} spells ${other.field} as ${JSON.stringify(other.name)}, so ${source.name} is read again with that.`
  );
}

/** Throws if the keys of its records show what may be a typo or a rename. `first` is the try before, if there was one. */
export async function requireKeys(
  { source, root, files }: Load,
  { keys }: LoadOutput,
  first: LoadOutput | undefined,
  { plan, manifest }: Pick<Execution, 'plan' | 'manifest'>,
  { open, context }: Runtime,
): Promise<void> {
  if (keys.files.length === 0) return;
  const change = changeOf(plan, source.name);
  if (hasOtherFiles(change, publishedSource(manifest, change.earlierName)))
    refuseUnsearched(source, unforeseenCase(source, keys));
  const storage = isHdfs(root) ? undefined : await open(root);
  await checkKeys({ source: first ? respelt(source, first.keys) : source, storage, files, context }, keys);
}
