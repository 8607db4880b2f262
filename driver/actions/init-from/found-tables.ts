import { stringify } from 'yaml';
import { EtlError } from '../../common/errors.ts';
import { joinLocation } from '../../common/location.ts';
import { tableFormatOf } from '../../lake/formats/formats.ts';
import { readManifest } from '../../lake/manifest.ts';
import { sourcesSchema } from '../../pipeline/sources/declared-sources.ts';
import { type Source, columnsOf } from '../../pipeline/sources/source.ts';
import { type TableAccess, pinGlueTable, pinIfTable } from '../../plan/sources/pin-tables.ts';
import type { TableFolder } from '../../sources/find/table-formats.ts';
import { sourceName } from '../../sources/guess/discover/source-names.ts';
import type { Skipped } from '../../sources/listing.ts';
import { baseName } from '../../sources/names.ts';
import { parseType } from '../../types/declared-type.ts';
import { sparkType } from '../../types/type-tree.ts';
import { nameSql } from './sql-names.ts';

/** A source that is someone's table. */
export interface FoundTable {
  readonly name: string;
  readonly columns: readonly string[];
  /** Its entry in sources.yml. */
  readonly text: string;
}

export interface FoundTables {
  readonly tables: FoundTable[];
  readonly skipped: Skipped[];
}

interface Candidate {
  readonly path: string;
  readonly keys: { readonly table: string } | { readonly format: string; readonly folder: string };
  readonly pin: (source: Source) => Promise<{ readonly source: Source }>;
}

export async function tablesInGlue(database: string, access: TableAccess): Promise<FoundTables> {
  const { openGlueTables } = await import('../../sources/table/glue-tables.ts');
  const entries = await (await openGlueTables(access.settings.aws, access.context)).tablesIn(database);
  const pin = (source: Source): ReturnType<Candidate['pin']> => pinGlueTable(source, undefined, access);
  return declare(
    entries.map(({ Name = '' }) => ({ path: Name, keys: { table: `${database}.${Name}` }, pin })),
    [],
  );
}

/** `taken` are the names of the other sources. */
export function tablesInFolders(
  input: string,
  folders: readonly TableFolder[],
  taken: readonly string[],
  access: TableAccess,
): Promise<FoundTables> {
  const candidates = folders.map(({ path, format }): Candidate => {
    const listing = { location: joinLocation(input, path), root: input, files: [], skipped: [] };
    return {
      path,
      keys: { format, folder: baseName(path) },
      pin: (source) => pinIfTable({ source, listing: { ...listing, source: source.name } }, undefined, access),
    };
  });
  return declare(candidates, taken);
}

/** None if the location is no lake. */
export async function lakeFolders(location: string, { open }: TableAccess): Promise<TableFolder[]> {
  const manifest = await readManifest(await open(location)).catch(() => undefined);
  const format = tableFormatOf(manifest).name;
  return Object.keys(manifest?.tables ?? {}).map((path) => ({ path, format }));
}

async function declare(candidates: readonly Candidate[], taken: readonly string[]): Promise<FoundTables> {
  const found: FoundTables = { tables: [], skipped: [] };
  for (const { path, keys, pin } of candidates) {
    const name = sourceName({ path, isFile: false }, [...taken, ...found.tables.map((table) => table.name)]);
    const isNamed = 'folder' in keys && keys.folder === name;
    const declared = isNamed ? { format: keys.format } : keys;
    try {
      const [source] = sourcesSchema.safeParse({ [name]: declared }).data ?? [];
      if (!source) throw new EtlError('table-unreadable', 'its name cannot be written in sources.yml');
      const columns = columnsOf((await pin(source)).source);
      const fields = Object.fromEntries(columns.map((column) => [column.name, declaredType(column.type)]));
      // Unit tests need the fields. A table with a type that cannot be declared is read without them.
      const whole = { [name]: { ...declared, fields } };
      const text = stringify(sourcesSchema.safeParse(whole).success ? whole : { [name]: declared }, { lineWidth: 0 });
      found.tables.push({ name, columns: columns.map((column) => column.name), text });
    } catch (error) {
      if (!(error instanceof EtlError) || !(error.kind === 'usage' || error.code.startsWith('table-'))) throw error;
      found.skipped.push({ path, reason: error.message });
    }
  }
  return found;
}

function declaredType(type: string): string {
  const tree = parseType(type);
  return tree ? sparkType(tree, nameSql) : type;
}
