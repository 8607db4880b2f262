import type { Context } from '../common/context.ts';
import { joinLocation } from '../common/location.ts';
import { modelFolder, successKey } from '../lake/layout.ts';
import type { Manifest, PublishedModel } from '../lake/manifest.ts';
import type { PublishedSource } from '../lake/published-source.ts';
import type { Model, Pipeline } from '../pipeline/pipeline.ts';
import type { Storage } from '../storage/storage.ts';
import type { BuildRequest } from './options.ts';

// What the lake has and the pipeline has no more. It is remembered for as long as its files are there.

interface Lookup {
  readonly pipeline: Pipeline;
  readonly manifest: Manifest | undefined;
}

interface GoneModel {
  readonly name: string;
  readonly folder: string;
  readonly published: PublishedModel;
}

export function goneModels(manifest: Manifest | undefined, models: readonly Model[]): GoneModel[] {
  return (['staging', 'tables'] as const).flatMap((layer) =>
    Object.entries(manifest?.[layer] ?? {})
      .filter(([name]) => !models.some((model) => model.name === name && model.layer === layer))
      .map(([name, published]) => ({ name, folder: modelFolder(name, layer), published })),
  );
}

export async function removedModels(
  lake: Storage,
  { pipeline, manifest }: Lookup,
  { prune }: BuildRequest,
  { emit }: Context,
): Promise<{ removed: Map<string, PublishedModel>; forgotten: string[] }> {
  const removed = new Map<string, PublishedModel>();
  const forgotten: string[] = [];
  for (const { name, folder, published } of goneModels(manifest, pipeline.models)) {
    // Its `_SUCCESS` file is all there is of an empty table, and nothing of any other.
    const left = (await lake.list(folder)).filter(
      ({ key }) => key !== successKey(folder) || published.files.length === 0,
    );
    if (left.length === 0) {
      forgotten.push(folder);
      continue;
    }
    removed.set(name, published);
    const message = `${name} is no longer in the pipeline. Its rows stay in ${joinLocation(lake.location, folder)} until you give --prune, or delete that folder.`;
    if (!prune) emit({ type: 'warning', message });
  }
  return { removed, forgotten };
}

/** One that has no records can still be taken over under another name, in this run. */
export async function removedSources(
  lake: Storage,
  { pipeline, manifest }: Lookup,
): Promise<{ orphans: [string, PublishedSource][]; forgottenSources: string[] }> {
  const orphans: [string, PublishedSource][] = [];
  const forgottenSources: string[] = [];
  for (const [name, source] of Object.entries(manifest?.sources ?? {})) {
    if (pipeline.sources.some((one) => one.name === name)) continue;
    const isStored = source.records && (await lake.list(source.records.folder)).length > 0;
    if (isStored || !source.records) orphans.push([name, source]);
    if (!isStored) forgottenSources.push(name);
  }
  return { orphans, forgottenSources };
}
