import { throwingOnNo } from '../common/confirm.ts';
import { EtlError } from '../common/errors.ts';
import { count } from '../common/format.ts';
import type { Runtime } from '../engines/runtime.ts';
import { withLease } from '../execute/leased-lake.ts';
import { commitWithoutSpark } from '../execute/publish/commit.ts';
import type { RunResult } from '../execute/result-types.ts';
import { updateGlue } from '../execute/update-glue.ts';
import { tableFormatOf } from '../lake/formats/formats.ts';
import { successKey } from '../lake/layout.ts';
import { keysOf, readManifest, withoutModels } from '../lake/manifest.ts';
import { staleModels } from '../lake/stale-models.ts';
import { goneModels } from '../plan/leftovers.ts';
import { selectModels } from '../plan/sources/list-sources.ts';
import type { BuildRequest } from '../plan/options.ts';
import { build } from './build.ts';

/**
 * A run that then removes what the lake has of models that the pipeline no longer has. It asks before anything is billed,
 * and removes nothing unless the run succeeds, since their rows may be the ones that it was to replace.
 */
export async function buildAndPrune(request: BuildRequest, runtime: Runtime): Promise<RunResult> {
  const { settings, context } = runtime;
  if (!request.prune) return build(request, runtime);
  const selection = await selectModels(settings.pipeline, request, context, settings.spark);
  const lake = await runtime.open(settings.output);
  const agreed = goneModels(await readManifest(lake), selection.pipeline.models);
  if (agreed.length === 0) return build(request, runtime, selection);
  const details = agreed.map(({ folder, published: { rows, kept } }) => {
    return `${folder} has ${count(rows, 'row')}${kept ? ', some of which no records can give again' : ''}.`;
  });
  await throwingOnNo(request.confirm)(`Remove them from ${lake.location} after the run?`, details.join('\n'));

  const result = await build(request, runtime, selection);
  if (result.error ?? !['published', 'up-to-date'].includes(result.state)) return result;
  return withLease(lake, runtime, async (leased) => {
    const { manifest: before } = leased;
    const gone = goneModels(before, selection.pipeline.models).filter(({ folder }) =>
      agreed.some((one) => one.folder === folder),
    );
    if (!before || gone.length === 0) return result;
    if (leased.latest?.current.state === 'running')
      throw new EtlError('lake-busy', 'Another run has begun, so nothing was removed.', {
        hint: 'Try again after it.',
      });
    const format = tableFormatOf(before);
    // A format that keeps earlier publishes deletes the files when those expire.
    const removals = format.isReadByFolder
      ? gone.flatMap(({ folder, published }) => [successKey(folder), ...keysOf(published)])
      : [];
    const commit = { ...format.options(before, settings), before, action: 'prune' } as const;
    const folders = gone.map(({ folder }) => folder);
    const { manifest } = await commitWithoutSpark(leased, withoutModels(before, folders), 'prune', runtime, (journal) =>
      format.complete({ ...journal, removals }, commit, leased.lake, runtime),
    );
    context.emit({ type: 'note', message: `Removed ${folders.join(', ')}.` });
    const tables = Object.entries(result.tables).filter(([name]) => !folders.includes(name));
    const stale = [...staleModels(manifest).keys()];
    const glue = await updateGlue(settings.glueDatabase, manifest, leased);
    return {
      ...result,
      tables: Object.fromEntries(tables),
      staleModels: stale.length > 0 ? stale : undefined,
      ...glue,
    };
  });
}
