import { type Manifest, modelsOf, versionOf } from './manifest.ts';

/** By name, the models that a build has left behind, each with the models that it reads and that are newer or stale. */
export function staleModels(manifest: Manifest | undefined): Map<string, string[]> {
  const models = new Map(modelsOf(manifest));
  const causes = new Map<string, string[]>();
  const causesOf = (name: string): string[] => {
    const known = causes.get(name);
    if (known) return known;
    // Models that were built from different versions of the pipeline can read each other.
    causes.set(name, []);
    const found = Object.entries(models.get(name)?.builtFrom.refs ?? {})
      .filter(
        ([ref, version]) => models.has(ref) && (versionOf(models.get(ref)) !== version || causesOf(ref).length > 0),
      )
      .map(([ref]) => ref);
    causes.set(name, found);
    return found;
  };
  return new Map([...models.keys()].filter((name) => causesOf(name).length > 0).map((name) => [name, causesOf(name)]));
}
