import { z } from 'zod';
import { errorField } from '../../common/errors.ts';
import { LAKE_FORMAT } from '../document.ts';
import { type PublishedSource, inputFilesSchema, lakeFileSchema, tallySchema } from '../published-source.ts';

const readSchema = z.object({ files: inputFilesSchema, tally: tallySchema, rejects: z.array(lakeFileSchema) });
const modelSchema = z.looseObject({
  builtAt: z.string(),
  builtFrom: z.looseObject({ sources: z.record(z.string(), readSchema) }),
});
const modelsSchema = z.record(z.string(), modelSchema);

type Models = z.infer<typeof modelsSchema>;

const earlierSchema = z
  .looseObject({
    format: z.literal([1, 2]),
    sourceRoots: z.record(z.string(), z.string()),
    tables: modelsSchema,
    staging: modelsSchema,
  })
  .transform(({ sourceRoots, ...manifest }) => {
    const sources = new Map<string, PublishedSource>();
    const models = [manifest.staging, manifest.tables].flatMap((layer) => Object.values(layer));
    for (const { builtFrom } of models.sort((a, b) => a.builtAt.localeCompare(b.builtAt))) {
      for (const [name, read] of Object.entries(builtFrom.sources)) {
        const rejects = [...(sources.get(name)?.rejects ?? []), ...read.rejects];
        sources.set(name, { ...read, rejects, root: sourceRoots[name] ?? '', version: '', gone: [] });
      }
    }
    const [tables, staging] = [manifest.tables, manifest.staging].map(migrateModels);
    return { ...manifest, format: LAKE_FORMAT, sources: Object.fromEntries(sources), tables, staging };
  });

function migrateModels(models: Models): object {
  return mapValues(models, ({ builtFrom, ...model }) => ({
    ...model,
    readBefore: mapValues(builtFrom.sources, ({ files }) => files),
    builtFrom: { ...builtFrom, sources: mapValues(builtFrom.sources, () => '') },
  }));
}

function mapValues<T>(record: Readonly<Record<string, T>>, change: (value: T) => unknown): object {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

/** Formats 1 and 2 have no records, and each model has its own list of the files that it read. */
export function migrateManifest(stored: unknown): unknown {
  return errorField(stored, 'format') === LAKE_FORMAT ? stored : (earlierSchema.safeParse(stored).data ?? stored);
}
