import type { Runtime } from '../../engines/runtime.ts';
import { describeConversion, tableFormatOf, wantedFormat } from '../../lake/formats/formats.ts';
import type { BuildOptions } from '../../plan/options.ts';
import type { LeasedLake } from '../leased-lake.ts';
import { commitWithoutSpark } from './commit.ts';

// Changes to how the tables are described. Every data file stays where it is.

/** Gives the lake the format that the settings ask for, or metadata for its new place. */
export async function convertIfAsked(leased: LeasedLake, options: BuildOptions, given: Runtime): Promise<LeasedLake> {
  const { lake, manifest } = leased;
  const message = describeConversion(manifest, given.settings, options.relocate);
  if (!manifest || !message) return leased;
  given.context.emit({ type: 'warning', message });
  const [from, to] = [tableFormatOf(manifest), wantedFormat(manifest, given.settings)];
  if (from === to) return repair(leased, given);
  for (const [name, table] of Object.entries(manifest.tables)) to.requireReadable(name, table);
  // The lake's entries in Glue go along, whether or not the settings name their database.
  const glueDatabase = given.settings.glueDatabase ?? (await from.rememberedDatabase(lake, manifest));
  await to.adoptDatabase(lake, manifest, glueDatabase);
  const runtime = { ...given, settings: { ...given.settings, glueDatabase } };
  const commit = { ...to.options(manifest, runtime.settings), before: manifest, action: 'convert' } as const;
  return commitWithoutSpark(leased, manifest, 'convert', runtime, async (journal) =>
    to.complete(await from.leave(journal, manifest, options.overwrite === true, lake, runtime), commit, lake, runtime),
  );
}

/** For a lake with nothing to build: does what a publish would for lost or unreadable metadata, or another Glue database. */
export async function repairIfNeeded(leased: LeasedLake, runtime: Runtime): Promise<LeasedLake> {
  const { lake, manifest } = leased;
  return manifest && (await tableFormatOf(manifest).needsRepair(lake, manifest, runtime))
    ? repair(leased, runtime)
    : leased;
}

async function repair(leased: LeasedLake, runtime: Runtime): Promise<LeasedLake> {
  const { lake, manifest: before } = leased;
  if (!before) return leased;
  const format = tableFormatOf(before);
  const commit = { ...format.options(before, runtime.settings), before, action: 'repair' } as const;
  return commitWithoutSpark(leased, before, 'repair', runtime, (journal) =>
    format.complete(journal, commit, lake, runtime),
  );
}
