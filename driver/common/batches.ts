import pMap from 'p-map';

export function inBatches<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, [T, ...T[]]> {
  const groups = new Map<K, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Starts nothing after a failure, and throws it only once no work is still in flight. */
export async function forEachSettled<T>(
  items: readonly T[],
  concurrency: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  const attempt = async (item: T): Promise<void> => {
    if (failures.length === 0) await work(item).catch((error: unknown) => failures.push(error));
  };
  await pMap(items, attempt, { concurrency });
  if (failures.length > 0) throw failures[0];
}

/** The first, the last, the middle, the quarters and so on, so that any start of the result is spread out. */
export function spreadOver<T>(items: readonly T[], most: number): T[] {
  const places = new Set([0]);
  for (let parts = 1; places.size < Math.min(most, items.length); parts *= 2)
    for (let part = 1; part <= parts; part++) places.add(Math.round((part * (items.length - 1)) / parts));
  return [...places].slice(0, most).flatMap((place) => items.slice(place, place + 1));
}
