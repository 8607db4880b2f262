import { z } from 'zod';
import type { LakeFile } from '../../lake/published-source.ts';
import type { Twins } from '../../plan/sources/moves.ts';
import { RECORDS_FOLDER, REJECTS_FOLDER } from '../../script/step.ts';
import type { FileNames } from '../../sources/field-names.ts';
import type { FoundKeys } from '../../sources/json/found-keys.ts';
import type { Storage } from '../../storage/storage.ts';
import { partsIn, readResult } from './step-files.ts';

const foundNames = z.array(z.object({ path: z.string(), names: z.array(z.string()) })).optional();

const resultSchema = z.object({
  counts: z.tuple([z.object({ read: z.number(), rejected: z.number() })]),
  oddities: z
    .tuple([z.object({ reread: z.array(z.string()), keys: z.string().nullish(), keys_path: z.string().nullish() })])
    .default([{ reread: [] }]),
  files: foundNames,
  records: foundNames,
  headers: foundNames,
  twins: z
    .array(z.object({ digest: z.string(), gone: z.array(z.string()), arrived: z.number(), stops: z.boolean() }))
    .default([]),
});

/** What a load's script left. */
export interface LoadOutput {
  readonly folder: string;
  readonly read: number;
  readonly rejected: number;
  /** The files that Spark could not read plainly. */
  readonly reread: readonly string[];
  readonly keys: FoundKeys;
  readonly headers: readonly FileNames[];
  readonly twins: readonly (Twins & { readonly stops: boolean })[];
  /** None if models read the source in place. */
  readonly records: readonly LakeFile[];
  readonly rejects: readonly LakeFile[];
}

export async function readLoadOutput(lake: Storage, folder: string): Promise<LoadOutput | undefined> {
  const result = await readResult(lake, folder, resultSchema);
  if (!result) return undefined;
  const all = await lake.list(folder);
  const below = (name: string): LakeFile[] => partsIn(`${folder}/${name}`, all);
  const [{ keys, keys_path: path, reread }] = result.oddities;
  // Where all records have the same keys, Spark is spared the search for examples.
  const alike = keys && path ? [{ path, names: [...new Set(keys.split('\n'))] }] : [];
  return {
    ...result.counts[0],
    reread,
    keys: { files: result.files ?? alike, records: result.records ?? alike },
    headers: result.headers ?? [],
    twins: result.twins,
    folder,
    records: below(RECORDS_FOLDER),
    rejects: below(REJECTS_FOLDER),
  };
}
