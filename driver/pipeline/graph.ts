import type { Model } from './pipeline.ts';

/** Each model after those that it reads, and every cycle as a chain of names. Unknown refs are passed over. */
export function sortModels(models: readonly Model[]): { sorted: Model[]; cycles: string[][] } {
  const byName = new Map(models.map((model) => [model.name, model]));
  const sorted = new Set<Model>();
  const cycles: string[][] = [];
  const visit = (name: string, chain: readonly string[]): void => {
    const model = byName.get(name);
    if (!model || sorted.has(model)) return;
    if (chain.includes(name)) {
      cycles.push([...chain.slice(chain.indexOf(name)), name]);
      return;
    }
    for (const ref of model.refs) visit(ref, [...chain, name]);
    sorted.add(model);
  };
  for (const model of models) visit(model.name, []);
  return { sorted: [...sorted], cycles };
}

/** The named models and all that they read, from a sorted list and in its order. */
export function withAncestors(sorted: readonly Model[], names: readonly string[]): Model[] {
  const wanted = new Set(names);
  for (const model of sorted.toReversed()) if (wanted.has(model.name)) model.refs.forEach((ref) => wanted.add(ref));
  return sorted.filter((model) => wanted.has(model.name));
}
