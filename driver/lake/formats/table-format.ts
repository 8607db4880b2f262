import type { Context } from '../../common/context.ts';
import type { Model } from '../../pipeline/pipeline.ts';
import type { Settings } from '../../settings/settings.ts';
import type { Storage } from '../../storage/storage.ts';
import type { GlueCatalog, GlueTarget } from '../glue/glue-catalog.ts';
import type { Journal, Publisher } from '../journal.ts';
import type { Manifest, PublishedModel } from '../manifest.ts';
import type { Publish } from './iceberg/lake-state.ts';

/** What a format may use beside the lake. */
export interface FormatRuntime {
  readonly settings: Settings;
  readonly context: Context;
  /** Throws if Glue has one of these tables for other data, or with someone else's commit. */
  readonly checkGlue: (database: string, tables: readonly string[], manifest: Manifest | undefined) => Promise<void>;
}

/** What the settings say of a publish. A plan keeps it. */
export interface PublishOptions {
  readonly retentionSeconds?: number;
  readonly glueDatabase?: string;
}

export interface Commit extends PublishOptions, Pick<Publish, 'action' | 'restored'> {
  /** The lake as it stands, in either format. */
  readonly before: Manifest | undefined;
}

/** A way to describe a lake's Parquet files as tables. */
export interface TableFormat {
  readonly name: NonNullable<Settings['tableFormat']>;
  /** A table is what its folder holds, so a publish replaces files where they lie. Otherwise it keeps those that it replaces. */
  readonly isReadByFolder: boolean;
  /** Those that the lake can go back to, oldest first, if it keeps any. */
  publishes(manifest: Manifest): Publish[] | undefined;
  /** Every file in the tables' folders that is the lake's own. */
  files(lake: Storage, manifest: Manifest): Promise<string[]>;
  /** Whether files that the manifest does not list may lie in the model's folder. */
  allowsOtherFiles(manifest: Manifest, model: Model): boolean;

  options(manifest: Manifest | undefined, settings: Settings): PublishOptions;
  /** Before anything is billed: throws if these tables could not be published. Changes nothing. */
  check(
    lake: Storage,
    manifest: Manifest | undefined,
    tables: readonly string[],
    runtime: FormatRuntime,
  ): Promise<void>;
  /** Throws if readers could not take the table. Its partitions are given if Glue is to list it. */
  requireReadable(
    subject: string,
    table: Pick<PublishedModel, 'columns'> & Pick<Model, 'partitionBy'>,
    inGlue?: readonly (readonly (string | null)[])[],
  ): void;
  /** Adds to a journal whatever the format needs beyond the files. */
  complete(journal: Journal, commit: Commit, lake: Storage, runtime: FormatRuntime): Promise<Journal>;
  /** Carries that out, once the files are in place. */
  switchTables(lake: Storage, journal: Journal, publisher: Publisher): Promise<void>;
  /** Tells readers which tables are whole. Only the folders of those that are not `knownWhole` are listed. */
  markWhole(
    lake: Storage,
    manifest: Manifest,
    knownWhole: (table: string, isMarked: boolean) => boolean,
  ): Promise<void>;

  /** The warning before a lake is converted to it. */
  describeConversion(location: string): string;
  /** Adds to a journal what takes the lake out of this format. Throws if it cannot leave. */
  leave(
    journal: Journal,
    before: Manifest,
    overwrite: boolean,
    lake: Storage,
    runtime: FormatRuntime,
  ): Promise<Journal>;
  /** The warning before a lake that has moved is described anew. Throws for such a lake, unless that was asked for. */
  describeRelocation(manifest: Manifest, location: string, isAsked: boolean): string | undefined;
  /** Whether a lake with nothing to build needs a publish all the same. It says why. */
  needsRepair(lake: Storage, manifest: Manifest, runtime: FormatRuntime): Promise<boolean>;

  /** That of a copy's original is not the copy's. */
  rememberedDatabase(lake: Storage, manifest: Manifest | undefined): Promise<string | undefined>;
  /** The Glue database to keep up outside a publish. It takes up the wanted one if it can do so without a publish. */
  adoptDatabase(lake: Storage, manifest: Manifest, wanted: string | undefined): Promise<string | undefined>;
  /** Brings this lake's tables in the database in line with the manifest, writing only what differs. */
  syncGlue(catalog: GlueCatalog, manifest: Manifest, target: GlueTarget): Promise<void>;
  /** For the hint of a failure there. */
  adviceOnGlue(location: string): string;
}
