import type { Settings } from '../../settings/settings.ts';
import type { Journal } from '../journal.ts';
import type { Manifest } from '../manifest.ts';
import { icebergFormat } from './iceberg/iceberg-format.ts';
import { parquetFormat } from './parquet/parquet-format.ts';
import type { TableFormat } from './table-format.ts';

export const TABLE_FORMATS = { parquet: parquetFormat, iceberg: icebergFormat };

/** That which a manifest's tables have, or whose part a journal has. A conversion to plain Parquet has Iceberg's. */
export function tableFormatOf(document: Manifest | Journal | undefined): TableFormat {
  return document?.iceberg ? icebergFormat : parquetFormat;
}

/** That which the tables are to have. */
export function wantedFormat(manifest: Manifest | undefined, { tableFormat }: Settings): TableFormat {
  return tableFormat ? TABLE_FORMATS[tableFormat] : tableFormatOf(manifest);
}

/** What must be done to the lake before anything is built, if anything. Throws for a lake that has moved. */
export function describeConversion(
  manifest: Manifest | undefined,
  settings: Settings,
  relocate = false,
): string | undefined {
  if (!manifest) return undefined;
  const wanted = wantedFormat(manifest, settings);
  return wanted === tableFormatOf(manifest)
    ? wanted.describeRelocation(manifest, settings.output, relocate)
    : wanted.describeConversion(settings.output);
}
