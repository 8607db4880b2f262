import type { FileMetaData, SchemaTree, Statistics } from 'hyparquet';
import { groupBy } from '../../common/batches.ts';
import { EtlError, messageOf } from '../../common/errors.ts';
import type { StoredMember, ValueFacts } from '../../types/stored-type.ts';
import { FLOAT_BITS, INTEGER_BITS } from '../../types/type-tree.ts';
import { describeImpostor } from '../text/text-window.ts';
import { MAGIC_BYTES, packingOf } from '../unpack/decompress.ts';
import type { FileBytes } from '../unpack/file-bytes.ts';
import { membersOf } from './file-schema.ts';
import { bareLz4, unknownType, withEncoding } from './spark-readers.ts';

export interface Column extends StoredMember, ValueFacts {
  readonly alwaysNull?: boolean;
  readonly needsRowReader?: boolean;
}

/** What the end of a Parquet file says of the rest. */
export interface Footer {
  readonly columns: readonly Column[];
  readonly rows: number;
  /** Why the file is refused, whichever of its columns are read. */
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
  return readMetadata(file, async (metadata, schema) => ({
    ...describe(metadata, schema),
    refusal: unknownType(schema) ?? (await bareLz4(metadata, file)),
  }));
}

export async function readMetadata<T>(
  file: FileBytes,
  use: (metadata: FileMetaData, schema: SchemaTree) => T | Promise<T>,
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
    return await use(metadata, parquetSchema(metadata));
  } catch (error) {
    if (error instanceof EtlError) throw error;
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
  const allChunks = groups.flatMap((group) => group.columns).flatMap((column) => column.meta_data ?? []);
  const chunks = groupBy(allChunks, (chunk) => chunk.path_in_schema[0]);
  const columns = membersOf(schema, sparkNote(metadata)).map((stored, index): Column => {
    const own = chunks.get(stored.name) ?? [];
    const member = withEncoding(stored, own, schema.children[index]);
    const repetition = schema.children[index]?.element.repetition_type;
    const parts = own.flatMap(({ path_in_schema: path, statistics }) => (path.length === 1 && statistics) || []);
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
  return { columns, rows };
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
