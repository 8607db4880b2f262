import type { ColumnMetaData, FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import type { StoredMember } from '../../types/stored-type.ts';
import { CHUNK_BYTES, type FileBytes } from '../unpack/file-bytes.ts';

// What Spark 3.5 can read of Parquet, and with which of its two readers.

/** The vectorised reader is the quick one, and knows fewer encodings. */
export const ROW_READER = {
  'spark.sql.parquet.enableVectorizedReader': 'false',
  'spark.sql.legacy.parquet.nanosAsLong': 'true',
};

const LOGICAL_TYPE = /^(STRING|MAP|LIST|ENUM|DECIMAL|DATE|TIME|TIMESTAMP|INTEGER|NULL|JSON|BSON|UUID)$/;
const CODEC = /^(UNCOMPRESSED|SNAPPY|GZIP|ZSTD|LZ4|LZ4_RAW)$/;

/** One column of a newer type makes the whole footer unreadable to Spark. */
export function unknownType({ children }: SchemaTree): string | undefined {
  for (const column of children) {
    const type = elementsOf(column).find(
      ({ logical_type: type }) => type && !LOGICAL_TYPE.test(type.type),
    )?.logical_type;
    if (type)
      return `the column ${column.element.name} has Parquet's type ${type.type || 'of a newer version'}, so Spark 3.5 cannot open the file`;
  }
  return undefined;
}

/** Writers have meant two things by the codec LZ4, and only a page tells which. Hadoop's frame starts with a size's high byte. */
export async function bareLz4({ row_groups: [group] }: FileMetaData, file: FileBytes): Promise<string | undefined> {
  const chunk = group?.columns.find((column) => column.meta_data?.codec === 'LZ4')?.meta_data;
  if (!chunk?.num_values) return undefined;
  const start = Number(chunk.dictionary_page_offset) || Number(chunk.data_page_offset);
  const page = new Uint8Array(await file.read(start, start + CHUNK_BYTES));
  const reader = { view: new DataView(page.buffer), offset: 0 };
  const { deserializeTCompactProtocol } = await import('hyparquet/src/thrift.js');
  // A page of the second version has its levels first, and may not be compressed.
  const isSecondVersion = 'field_8' in deserializeTCompactProtocol(reader);
  if (isSecondVersion || (page[reader.offset] ?? 0) < 0x10) return undefined;
  return `the column ${chunk.path_in_schema[0]} is stored with LZ4 without Hadoop's frames, which Spark cannot read`;
}

/** The column, given how its values are stored. */
export function withEncoding(
  column: StoredMember,
  chunks: readonly ColumnMetaData[],
  schema: SchemaTree | undefined,
): StoredMember & { needsRowReader?: boolean } {
  const split = chunks.filter(({ encodings }) => encodings.includes('BYTE_STREAM_SPLIT'));
  const codec = chunks.find((chunk) => !CODEC.test(chunk.codec))?.codec;
  const how = codec ?? (split.some(({ type }) => type !== 'FLOAT' && type !== 'DOUBLE') && 'BYTE_STREAM_SPLIT');
  if (how) return { ...column, type: { kind: 'unreadable', what: `stored with ${how}, which Spark 3.5 cannot read` } };
  const isDecimalInBytes = ({ type, logical_type: logical, converted_type: converted }: SchemaElement): boolean =>
    type === 'BYTE_ARRAY' && (logical?.type ?? converted) === 'DECIMAL';
  return split.length > 0 || (schema && elementsOf(schema).some(isDecimalInBytes))
    ? { ...column, needsRowReader: true }
    : column;
}

function elementsOf({ element, children }: SchemaTree): SchemaElement[] {
  return [element, ...children.flatMap(elementsOf)];
}
