import { z } from 'zod';
import { usageError } from '../../common/errors.ts';
import { SOURCES_FILE } from '../../pipeline/file-names.ts';
import { readPipelineFile } from '../../pipeline/read-pipeline.ts';
import { sourcesSchema } from '../../pipeline/sources/declared-sources.ts';
import type { Source } from '../../pipeline/sources/source.ts';
import { parseYaml } from '../../pipeline/yaml-file.ts';

const hasTable = z.object({ table: z.unknown().refine(Boolean) });
const tablesSchema = z.preprocess((content) => {
  const all = Object.entries(z.record(z.string(), z.unknown()).catch({}).parse(content));
  return Object.fromEntries(all.filter(([, one]) => hasTable.safeParse(one).success));
}, sourcesSchema);

/** The sources that name a table in Glue. The models are not compiled, since they may need a --var. */
export function glueSources(pipeline: string): Source[] {
  const refuse = (place: string, message: string): never => {
    throw usageError('bad-pipeline', `${place}: ${message}`, 'Correct that file. Nothing was started.');
  };
  return parseYaml(readPipelineFile(pipeline, SOURCES_FILE), tablesSchema, SOURCES_FILE, refuse).data ?? [];
}
