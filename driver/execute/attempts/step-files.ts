import { z } from 'zod';
import { forEachSettled } from '../../common/batches.ts';
import { EtlError } from '../../common/errors.ts';
import { joinLocation } from '../../common/location.ts';
import { spareMemoryAfter } from '../../lake/document.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import { type StepRequest, renderStep } from '../../script/render-step.ts';
import { FAILURE_FILE, resultFile } from '../../script/step.ts';
import type { Storage } from '../../storage/storage.ts';

// What the driver leaves for the runner, and what it finds afterwards.

const PARALLEL_WRITES = 16;

/** Renders a step that writes below `folder`, and gives the key of the file that describes it. */
export async function writeStep(
  lake: Storage,
  request: StepRequest,
  folder: string,
  scriptFolder: string,
): Promise<string> {
  const at = (key: string): string => joinLocation(lake.location, key);
  const { document, scripts, lists } = renderStep(request, at(folder), at(scriptFolder));
  const files = [
    ...[...lists].map(([path, text]) => ({ key: `${folder}/${path}`, text })),
    ...[...scripts].map(([name, sql]) => ({ key: `${scriptFolder}/${name}.sql`, text: () => sql })),
    { key: `${scriptFolder}.json`, text: () => JSON.stringify(document) },
  ];
  await forEachSettled(files, PARALLEL_WRITES, ({ key, text }) => lake.write(key, text()));
  return `${scriptFolder}.json`;
}

/** What the script of that folder reported, if it has come to its end or has stopped the step. */
export function readResult<T>(lake: Storage, folder: string, schema: z.ZodType<T>): Promise<T | undefined> {
  return readReport(lake, resultFile(folder), schema);
}

const failureSchema = z.object({
  script: z.string(),
  /** Its first line. */
  statement: z.string(),
  message: z.string(),
  trace: z.string(),
});

export type Failure = z.infer<typeof failureSchema>;

export function readFailure(lake: Storage, stepFolder: string): Promise<Failure | undefined> {
  return readReport(lake, `${stepFolder}/${FAILURE_FILE}`, failureSchema);
}

async function readReport<T>(lake: Storage, key: string, schema: z.ZodType<T>): Promise<T | undefined> {
  const text = (await lake.read(key))?.text;
  if (!text) return undefined;
  spareMemoryAfter(text);
  try {
    return schema.parse(JSON.parse(text));
  } catch (error) {
    throw new EtlError('bad-result', `The step's result ${joinLocation(lake.location, key)} cannot be read.`, {
      hint: 'Run the same command again.',
      cause: error,
    });
  }
}

/** Spark's files below a folder. Committers also leave markers, checksums and folders of unfinished files. */
export function partsIn(folder: string, files: readonly LakeFile[]): LakeFile[] {
  return files
    .filter(({ key, size }) => size > 0 && key.startsWith(`${folder}/`))
    .filter(({ key }) => /^([^/]+=[^/]*\/)*part-[^/]+$/.test(key.slice(folder.length + 1)))
    .map(({ key, size }) => ({ key, size }));
}
