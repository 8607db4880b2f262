import type { ColumnMetaData, FileMetaData, SchemaTree, Statistics } from 'hyparquet';
import { messageOf } from '../../common/errors';
import type { StoredMember, ValueFacts } from '../../types/stored-type';
import { FLOAT_BITS, INTEGER_BITS } from '../../types/type-tree';
import { describeImpostor } from '../text/text-window';
import { MAGIC_BYTES, packingOf } from '../unpack/decompress';
import type { FileBytes } from '../unpack/file-bytes';
import { membersOf } from './file-schema';
import { unknownType, withEncoding } from './spark-readers';

export interface Column extends StoredMember, ValueFacts {
  readonly alwaysNull?: boolean;
  readonly needsRowReader?: boolean;
}

/** What the end of a Parquet file says of the rest. */
export interface Footer {
  readonly columns: readonly Column[];
  readonly rows: number;
  /** Why Spark cannot open the file, whichever of its columns are read. */
  readonly refusal?: string;
}

/** Most footers are shorter, and so take one request. */
const FIRST_READ_BYTES = 16 * 1024;
/** The footer's length, and PAR1. */
const END_BYTES = 8;
const SPARK_NOTE = 'org.apache.spark.sql.parquet.row.metadata';
const WIDTHS = [...Object.values(INTEGER_BITS), ...Object.values(FLOAT_BITS)].sort((a, b) => a - b);

/** The footer, or why the file is a reject. */
export function readFooter(file: FileBytes): Promise<Footer | string> {
  return readMetadata(file, describe);
}

/** Gives a test of whether the column at a path may hold anything but nulls. */
export async function readFilledLeaves(file: FileBytes): Promise<(path: readonly string[]) => boolean> {
  const chunks = await readMetadata(file, ({ row_groups: groups }) => groups.flatMap((group) => group.columns));
  if (typeof chunks === 'string') throw new Error(chunks);
  return (path) => {
    const own = chunks.filter(({ meta_data: chunk }) => chunk?.path_in_schema.join('\0') === path.join('\0'));
    const isEmpty = own.every(({ meta_data: chunk }) => chunk?.statistics?.null_count === chunk?.num_values);
    return !isEmpty || (own.length === 0 && chunks.length > 0);
  };
}

export async function readMetadata<T>(
  file: FileBytes,
  use: (metadata: FileMetaData, schema: SchemaTree) => T,
): Promise<T | string> {
  let tail = await file.read(Math.max(0, file.size - FIRST_READ_BYTES), file.size);
  if (tail.subarray(-4).toString() === 'PARE') return 'the Parquet file is encrypted';
  if (file.size < 12 || tail.subarray(-4).toString() !== 'PAR1') return whatElse(await file.read(0, MAGIC_BYTES));
  const length = tail.readUInt32LE(tail.length - END_BYTES) + END_BYTES;
  if (length > file.size) return 'the footer of the Parquet file is damaged';
  if (length > tail.length) tail = await file.read(file.size - length, file.size);
  const { parquetMetadata, parquetSchema } = await import('hyparquet');
  try {
    const metadata = parquetMetadata(new Uint8Array(tail.subarray(-length)).buffer, { geoparquet: false });
    return use(metadata, parquetSchema(metadata));
  } catch (error) {
    return `the footer of the Parquet file is damaged (${messageOf(error)})`;
  }
}

function whatElse(head: Buffer): string {
  const packing = packingOf(head);
  if (packing) return `packed with ${packing}: Parquet files must be unpacked first`;
  if (head.toString('latin1', 0, 4) === 'PAR1') return 'the Parquet file is cut short';
  return (head.includes(0) ? undefined : describeImpostor(head.toString())) ?? 'not a Parquet file';
}

function describe(metadata: FileMetaData, schema: SchemaTree): Footer {
  const groups = metadata.row_groups.filter((group) => group.num_rows > 0);
  const rows = groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  const statistics = new Map<string | undefined, Statistics[]>();
  const chunks = new Map<string | undefined, ColumnMetaData[]>();
  for (const chunk of groups.flatMap((group) => group.columns).flatMap((column) => column.meta_data ?? [])) {
    const [name] = chunk.path_in_schema;
    if (!chunks.get(name)?.push(chunk)) chunks.set(name, [chunk]);
    if (chunk.path_in_schema.length !== 1 || !chunk.statistics) continue;
    if (!statistics.get(name)?.push(chunk.statistics)) statistics.set(name, [chunk.statistics]);
  }
  const columns = membersOf(schema, sparkNote(metadata)).map((stored, index): Column => {
    const member = withEncoding(stored, chunks.get(stored.name) ?? [], schema.children[index]);
    const repetition = schema.children[index]?.element.repetition_type;
    const parts = statistics.get(member.name) ?? [];
    if (repetition !== 'OPTIONAL' && repetition !== 'REQUIRED') return member;
    if (parts.length < groups.length) return { ...member, neverNull: repetition === 'REQUIRED' };
    const nulls = parts.reduce((sum, part) => sum + Number(part.null_count), 0);
    return {
      ...member,
      neverNull: repetition === 'REQUIRED' || nulls === 0,
      alwaysNull: nulls === rows,
      bits: member.type.kind in INTEGER_BITS ? bitsOf(parts) : undefined,
    };
  });
  return { columns, rows, refusal: unknownType(schema) };
}

function bitsOf(parts: readonly Statistics[]): number | undefined {
  const ends = parts.flatMap((part) => [part.min_value, part.max_value]);
  const fits = (end: unknown, bits: number): boolean =>
    (typeof end === 'number' || typeof end === 'bigint') && BigInt.asIntN(bits, BigInt(end)) === BigInt(end);
  return WIDTHS.find((bits) => ends.every((end) => fits(end, bits)));
}

function sparkNote({ key_value_metadata: notes }: FileMetaData): unknown {
  const text = notes?.find(({ key }) => key === SPARK_NOTE)?.value;
  try {
    return text?.includes('"interval ') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
