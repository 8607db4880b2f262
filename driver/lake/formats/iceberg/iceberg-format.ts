import pMap from 'p-map';
import { usageError } from '../../../common/errors.ts';
import { isS3 } from '../../../common/location.ts';
import type { Settings } from '../../../settings/settings.ts';
import type { Manifest } from '../../manifest.ts';
import type { TableFormat } from '../table-format.ts';
import { filesEverPublished } from './earlier-publishes.ts';
import { switchEntries } from './glue.ts';
import { versionOfTable } from './lake-state.ts';
import { leaveIceberg } from './leave.ts';
import { describeMove } from './location.ts';
import { requireIcebergColumns } from './metadata/schema.ts';
import { turnOffOptimizers } from './optimizers.ts';
import { hasFaultyMetadata, warnOfColumns } from './repair.ts';
import { switchTables } from './switch-tables.ts';
import { inspectTable, metadataFolder } from './table-folder.ts';

const DEFAULT_RETENTION_SECONDS = 7 * 86_400;
const PARALLEL_TABLES = 16;

export const icebergFormat: TableFormat = {
  name: 'iceberg',
  isReadByFolder: false,
  publishes: ({ iceberg }) => iceberg?.publishes,
  files: async (lake, manifest) => [...(await filesEverPublished(lake, manifest))],
  // The other files there are those of earlier publishes, and readers open only what the metadata lists.
  allowsOtherFiles: ({ iceberg }, { name, layer }) => layer === 'staging' || versionOfTable(iceberg, name) > 0,

  options: (manifest, settings) => ({
    retentionSeconds: settings.retentionSeconds ?? manifest?.iceberg?.retentionSeconds ?? DEFAULT_RETENTION_SECONDS,
    glueDatabase: glueDatabaseOf(manifest, settings),
  }),
  async check(lake, manifest, wanted, { settings, context, checkGlue }) {
    const database = glueDatabaseOf(manifest, settings);
    const problem = nameProblem(database);
    if (problem) context.emit({ type: 'warning', message: `${problem} ${OTHER_DATABASE}` });
    const tables = [...new Set([...wanted, ...Object.keys(manifest?.tables ?? {})])];
    const inspect = (name: string): Promise<unknown> =>
      inspectTable(lake, name, versionOfTable(manifest?.iceberg, name));
    await pMap(tables, inspect, { concurrency: PARALLEL_TABLES });
    if (database) await checkGlue(database, tables, manifest);
  },
  requireReadable: (subject, { columns }) => requireIcebergColumns(subject, columns),
  async complete(journal, commit, lake, { context, checkGlue }) {
    const { before, glueDatabase } = commit;
    const earlier = before?.iceberg?.glueDatabase;
    if (glueDatabase)
      await checkGlue(glueDatabase, Object.keys({ ...before?.tables, ...journal.manifest.tables }), before);
    if (earlier && glueDatabase && earlier !== glueDatabase) {
      const message = `The tables in the Glue database ${earlier} no longer follow this lake. Remove them with \`aws glue delete-table\`.`;
      context.emit({ type: 'warning', message });
    }
    warnOfColumns(journal.manifest, context);
    return (await import('./commit.ts')).withIceberg(journal, commit, lake, context);
  },
  async switchTables(lake, { iceberg, manifest }, { syncGlue }) {
    if (!iceberg) return;
    // A copy of the lake has the journal too, but the Glue tables are the original's.
    const database = describeMove(manifest, lake.location) ? undefined : iceberg.glueDatabase;
    await switchTables(lake, iceberg, async () => (database ? syncGlue(database, manifest) : undefined));
    await lake.flush(iceberg.switches.map(({ table }) => metadataFolder(table)));
  },
  markWhole: () => Promise.resolve(),

  describeConversion: (location) =>
    `Converting ${location} to Iceberg tables. Its folders can then no longer be read as plain Parquet, since they also keep the files of earlier publishes. --table-format parquet goes back.`,
  leave: leaveIceberg,
  describeRelocation(manifest, location, isAsked) {
    const moved = describeMove(manifest, location);
    const hint =
      'Run `emr-etl run --relocate`, which rewrites it for this place and needs no input. Nothing was changed.';
    if (moved && !isAsked) throw usageError('lake-moved', moved, hint);
    return (
      moved &&
      `Rewriting the Iceberg metadata for ${location}. Readers lose the earlier snapshots, but \`emr-etl rollback\` does not.`
    );
  },
  async needsRepair(lake, manifest, { settings, context }) {
    if (await hasFaultyMetadata(lake, manifest, context)) return true;
    if (glueDatabaseOf(manifest, settings) !== manifest.iceberg?.glueDatabase) return true;
    warnOfColumns(manifest, context);
    return false;
  },

  rememberedDatabase: ({ location }, manifest) => Promise.resolve(remembered(manifest, location)),
  adoptDatabase: (_, { iceberg }) => Promise.resolve(iceberg?.glueDatabase),
  async syncGlue(catalog, manifest, { lakeLocation, context }) {
    await switchEntries(catalog, manifest, lakeLocation);
    await turnOffOptimizers(catalog, lakeLocation, context);
  },
  adviceOnGlue: () => '',
};

function remembered(manifest: Manifest | undefined, location: string): string | undefined {
  return describeMove(manifest, location) ? undefined : manifest?.iceberg?.glueDatabase;
}

/** Throws for a name that Iceberg refuses, unless the tables are there already, where Athena may well be reading them. */
function glueDatabaseOf(manifest: Manifest | undefined, { output, glueDatabase }: Settings): string | undefined {
  if (!isS3(output)) return undefined;
  const known = remembered(manifest, output);
  const problem = glueDatabase !== known && nameProblem(glueDatabase);
  if (problem) throw usageError('bad-setting', problem, `${OTHER_DATABASE} Nothing was changed.`);
  return glueDatabase ?? known;
}

const OTHER_DATABASE =
  "Set GLUE_DATABASE to a name of at most 252 letters, digits and underscores, and remove any of the lake's tables from the other database with `aws glue delete-table`.";

function nameProblem(database: string | undefined): string | undefined {
  if (database === undefined || /^\w{1,252}$/.test(database)) return undefined;
  return `Spark cannot open Iceberg tables in the Glue database ${database}, since Iceberg's catalog refuses that name.`;
}
