import { EtlError } from '../../common/errors.ts';
import { annotated } from '../../lake/annotations.ts';
import { LAKE_FORMAT } from '../../lake/document.ts';
import type { Journal } from '../../lake/journal.ts';
import {
  type Kept,
  type Manifest,
  type Partition,
  type PublishedFile,
  type PublishedModel,
  keysOf,
  publishedModel,
  publishedSource,
  versionOf,
  withoutModels,
} from '../../lake/manifest.ts';
import { partitionValues } from '../../lake/partition-path.ts';
import { type LakeFile, keysOfSource } from '../../lake/published-source.ts';
import type { FolderSurvey } from '../../lake/survey.ts';
import type { Model } from '../../pipeline/pipeline.ts';
import type { Build } from '../../plan/plan.ts';
import type { Proof } from '../../script/proof/proof.ts';
import { keySpansPartitions } from '../../script/render-model.ts';
import { partialBy } from '../../script/strategies/strategies.ts';
import { type Vars, maskVars } from '../../state/mask-vars.ts';
import { byKey } from '../../storage/storage.ts';
import { named } from '../../types/type-tree.ts';
import { keptName } from '../attempts/carries.ts';
import type { ModelOutput } from '../attempts/model-output.ts';
import { auditNames, totalRows } from '../audit/audit.ts';
import { recordFindings } from '../audit/findings.ts';
import { UNPUBLISHED_REJECTS } from '../audit/rejects.ts';
import { type Execution, dueBuilds } from '../execution.ts';
import { hasSameRows, rowChanges, touchedBy } from '../row-changes.ts';
import { type Move, movesOfKept, movesOfRows, targets } from './moves.ts';
import type { SourcesPublish } from './publish-sources.ts';

/** Ten years of days. They all go into a script. */
const MOST_KEY_RANGES = 4000;

/** What publishing the run's outputs takes, and the manifest that describes the lake afterwards. Pure. */
export function makeJournal(
  run: Execution,
  surveys: ReadonlyMap<string, FolderSurvey>,
  { sources, moves: sourceMoves }: SourcesPublish,
): Journal {
  const { plan, manifest: before, outputs } = run;
  const { runId, input, findings = [] } = run.record.current;
  const publishedAt = new Date(run.runtime.context.clock.now()).toISOString();
  const { tables = {}, staging = {} } = before ? withoutModels(before, plan.forgotten) : {};
  const manifest: Manifest = {
    format: LAKE_FORMAT,
    runId,
    publishedAt,
    input,
    sources,
    tables,
    staging,
    ...(plan.erases && { erasing: true }),
  };
  const models = [...plan.unchanged, ...plan.builds.map((build) => build.model)];
  // A plain partition of one file keeps its name, and so is swapped in one operation. An Iceberg lake keeps what it
  // replaces, so its new files are named for their run.
  const keepsOld = !run.format.isReadByFolder;
  const tag = keepsOld ? `-${runId}` : '';
  const moves: (readonly Move[])[] = [sourceMoves];
  const current = new Set(Object.values(sources).flatMap(keysOfSource));
  const changed = plan.sources.flatMap(({ earlierName }) => publishedSource(before, earlierName) ?? []);
  const removals: string[][] = [
    [UNPUBLISHED_REJECTS],
    keepsOld ? [] : changed.flatMap(keysOfSource).filter((key) => !current.has(key)),
  ];

  for (const build of dueBuilds(run)) {
    const { model } = build;
    const output = outputs.get(model.name);
    if (!output) throw new Error(`${model.name} was not built.`);
    const old = publishedModel(before, model);
    const { kept, fresh } = rowChanges(build, output, old);
    refuseMissing(kept, surveys.get(model.name));
    const partitionBy = model.partitionBy.map((name) => named(output.columns, name)?.name ?? name);
    const rowMoves = movesOfRows(build, partitionBy, fresh, keepsOld ? [] : (old?.files ?? []), tag);
    const added = targets(rowMoves).map((file, index) => ({ ...file, digest: fresh[index]?.digest }));
    const keptMoves = movesOfKept(model.name, run.loaded.get(keptName(model.name))?.records ?? [], runId);
    const refs = models.filter(({ name }) => model.refs.includes(name));
    const proof = run.proofs.get(model.name);
    const entry: PublishedModel = {
      runId,
      rowsRunId: hasSameRows(build, output, old) ? versionOf(old) : undefined,
      builtAt: publishedAt,
      columns: [...output.columns],
      partitionBy,
      rows: totalRows(build, output, old),
      files: [...kept, ...(keepsOld && model.layer === 'tables' ? withKnownRows(added, build, output) : added)].sort(
        byKey,
      ),
      partitions: partitionsOf(build, output, old),
      audits: auditNames(model),
      audited: old?.audited,
      proof: proof ? withoutVars(proof, model, run.record.current.vars) : old?.proof,
      kept: keptAfter(build, targets(keptMoves)),
      builtFrom: {
        sql: model.fingerprint,
        settings: build.settings,
        refs: Object.fromEntries(refs.map((ref) => [ref.name, versionOf(publishedModel(manifest, ref)) ?? ''])),
        sources: Object.fromEntries(
          model.sources.map((name) => [name, publishedSource(manifest, name)?.version ?? '']),
        ),
      },
    };
    manifest[model.layer][model.name] = entry;
    const own = new Set(keysOf(entry));
    moves.push(rowMoves, keptMoves);
    removals.push(
      [...(old && !keepsOld ? keysOf(old) : []), ...(surveys.get(model.name)?.foreign ?? [])].filter(
        (key) => !own.has(key),
      ),
    );
  }
  recordFindings(manifest, plan, findings);
  return {
    format: LAKE_FORMAT,
    moves: moves.flat(),
    removals: removals.flat(),
    manifest: annotated(manifest, plan.annotations),
  };
}

/** Every reader of the tables sees the manifest, so it gets no key of a staging model that is text, such as an address. */
function partitionsOf(build: Build, output: ModelOutput, old: PublishedModel | undefined): Partition[] | undefined {
  const { layer, key } = build.model;
  if (!keySpansPartitions(build.model) || (partialBy(build) && !old?.partitions)) return undefined;
  const touched = touchedBy(build, output);
  const all = [...(old?.partitions?.filter(({ values }) => !touched(values)) ?? []), ...output.partitions];
  if (all.length > MOST_KEY_RANGES) return undefined;
  const keyType = named(output.columns, key[0] ?? '')?.type ?? '';
  const isPrivate = layer === 'staging' && !/^(\w*int|decimal\(.*|date|timestamp\w*)$/.test(keyType);
  return all.map(({ values, rows, lowestKey, highestKey }) =>
    isPrivate ? { values, rows } : { values, rows, lowestKey, highestKey },
  );
}

/** Once they have been taken out of the model's other rows, they have files of their own. */
function keptAfter({ kept }: Build, files: LakeFile[]): Kept | undefined {
  if (!kept?.present && !kept?.erased) return kept;
  const { source, gone, columns } = kept;
  return { source, gone, files, partitionBy: [], columns: columns.filter(({ name }) => name !== '_duplicate') };
}

/** A `--var` may be a secret, and Spark may have folded it into any constant of an expression. */
function withoutVars(proof: Proof, { sql }: Model, vars: Vars = {}): Proof {
  if (maskVars(sql, vars) === sql) return proof;
  return proof.map((one) => ({
    ...one,
    columns: one.columns.map((column) =>
      column.sql && (column.sql.includes("'") || maskVars(column.sql, vars) !== column.sql)
        ? {
            name: column.name,
            obstacle: `\`${column.name}\` may be worked out from a --var, which the lake does not keep`,
          }
        : column,
    ),
  }));
}

/** Gives each file that is all of its partition the rows that Spark counted there, which spares reading its footer. */
function withKnownRows(files: readonly PublishedFile[], { model }: Build, output: ModelOutput): PublishedFile[] {
  const rows = new Map(output.partitions.map((one) => [JSON.stringify(one.values), one.rows]));
  const ids = files.map(({ key }) => JSON.stringify(partitionValues(key, model.partitionBy.length)));
  const seen = new Set<string>();
  for (const id of ids) {
    if (seen.has(id)) rows.delete(id);
    seen.add(id);
  }
  return files.map((file, index) => ({ ...file, rows: rows.get(ids[index] ?? '') }));
}

function refuseMissing(kept: readonly PublishedFile[], survey: FolderSurvey | undefined): void {
  const missing = new Set(survey?.missing);
  const gone = kept.find(({ key }) => missing.has(key));
  if (!gone) return;
  throw new EtlError('damaged-lake', `${gone.key} was deleted or altered during the run.`, {
    hint: 'Nothing was published. Run the same command again, which builds that model afresh.',
  });
}
