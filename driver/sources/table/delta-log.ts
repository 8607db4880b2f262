import { posix } from 'node:path';
import { z } from 'zod';
import type { Context } from '../../common/context.ts';
import { joinLocation } from '../../common/location.ts';
import type { Storage, StoredFile } from '../../storage/storage.ts';
import { type ReportedType, reportedType } from '../../types/reported-type.ts';
import { readColumn } from '../parquet-column.ts';
import { parseMetadata, unreadableTable } from './table-files.ts';

// Delta's `_delta_log`: a JSON file of actions for each version, and checkpoints that sum up those before them.

export const DELTA_LOG = '_delta_log';

type DeltaType =
  | string
  | { type: 'struct'; fields: { name: string; type: DeltaType }[] }
  | { type: 'array'; elementType: DeltaType }
  | { type: 'map'; keyType: DeltaType; valueType: DeltaType };

const typeSchema: z.ZodType<DeltaType> = z.lazy(() =>
  z.union([
    z.string(),
    z.object({ type: z.literal('struct'), fields: z.array(z.object({ name: z.string(), type: typeSchema })) }),
    z.object({ type: z.literal('array'), elementType: typeSchema }),
    z.object({ type: z.literal('map'), keyType: typeSchema, valueType: typeSchema }),
  ]),
);

const fieldsSchema = z.array(
  z.object({
    name: z.string(),
    type: typeSchema,
    metadata: z.object({ 'delta.columnMapping.physicalName': z.string().optional() }).optional(),
  }),
);

const metadataSchema = z
  .object({ id: z.string(), schemaString: z.string(), partitionColumns: z.array(z.string()) })
  .transform((metadata) => ({
    ...metadata,
    ...z.object({ fields: fieldsSchema }).parse(JSON.parse(metadata.schemaString)),
  }));

const fileSchema = z.object({
  path: z.string(),
  dataChange: z.boolean(),
  partitionValues: z.record(z.string(), z.string().nullable()).nullish(),
  deletionVector: z.object({ storageType: z.string(), pathOrInlineDv: z.string() }).nullish(),
});

const actionsSchema = z.array(
  z.object({ metaData: metadataSchema.nullish(), add: fileSchema.nullish(), remove: fileSchema.nullish() }),
);

export type DeltaMetadata = z.infer<typeof metadataSchema>;
export type DeltaFile = z.infer<typeof fileSchema>;
type Actions = z.infer<typeof actionsSchema>;

export class DeltaLog {
  readonly latest: number;
  private readonly commits = new Map<number, StoredFile>();
  private readonly checkpoints = new Map<number, StoredFile[]>();
  private readonly read = new Map<string, Actions>();

  constructor(
    private readonly table: Storage,
    files: readonly StoredFile[],
    private readonly context: Context,
  ) {
    for (const file of files) {
      const [, version, checkpoint] =
        /^(\d{20})(\.checkpoint.*)?\.(json|parquet)$/.exec(posix.basename(file.key)) ?? [];
      if (checkpoint) this.checkpoints.set(Number(version), [...(this.checkpoints.get(Number(version)) ?? []), file]);
      else if (version) this.commits.set(Number(version), file);
    }
    this.latest = [...this.commits.keys()].reduce((most, version) => Math.max(most, version), -1);
    if (this.latest < 0)
      throw unreadableTable(
        table.location,
        'it has no Delta log with a commit in it',
        'Check its format and its folder in sources.yml.',
      );
  }

  /** It tells a version from one of the same number that a table had before it was made again. */
  stampOf(version: number): string | undefined {
    const commit = this.commits.get(version);
    return commit && `${commit.size} ${commit.version}`;
  }

  /** Whether the log still has all that gives that version. */
  holds(version: number): boolean {
    for (let at = version; this.commits.has(at); at--) if (at === 0 || this.checkpoints.has(at)) return true;
    return false;
  }

  async actionsOf(version: number): Promise<Actions> {
    const commit = this.commits.get(version);
    if (commit) return this.actionsIn(commit);
    const hint = 'Repair the table with the program that writes it.';
    throw unreadableTable(this.table.location, `its log lacks version ${version}`, hint);
  }

  async metadata(): Promise<DeltaMetadata> {
    for (let version = this.latest; ; version--) {
      for (const file of this.checkpoints.get(version) ?? []) {
        const found = (await this.actionsIn(file)).find(({ metaData }) => metaData)?.metaData;
        if (found) return found;
      }
      const found = (await this.actionsOf(version)).findLast(({ metaData }) => metaData)?.metaData;
      if (found) return found;
    }
  }

  private async actionsIn({ key, size }: StoredFile): Promise<Actions> {
    const actions = this.read.get(key) ?? (await this.parse(key, size));
    this.read.set(key, actions);
    return actions;
  }

  /** Of a checkpoint in Parquet, only the metadata. */
  private async parse(key: string, size: number): Promise<Actions> {
    const location = joinLocation(this.table.location, key);
    if (key.endsWith('.json')) {
      const lines = (await this.table.read(key))?.text.split('\n').filter((line) => line.trim());
      return parseMetadata(location, actionsSchema, () => lines?.map((line): unknown => JSON.parse(line)));
    }
    const actions: unknown[] = [];
    await readColumn(this.table, { key, size }, 'metaData', this.context, (metaData) => {
      if (metaData) actions.push({ metaData });
    });
    return parseMetadata(location, actionsSchema, () => actions);
  }
}

const SPARK_KINDS = new Map(Object.entries({ long: 'bigint', integer: 'int', short: 'smallint', byte: 'tinyint' }));

export function deltaType(type: DeltaType): ReportedType {
  if (typeof type === 'string') return reportedType(SPARK_KINDS.get(type) ?? type.replaceAll(' ', ''));
  if (type.type === 'array') return { kind: 'array', element: deltaType(type.elementType) };
  if (type.type === 'map') return { kind: 'map', key: deltaType(type.keyType), value: deltaType(type.valueType) };
  return { kind: 'struct', members: type.fields.map((field) => ({ name: field.name, type: deltaType(field.type) })) };
}
