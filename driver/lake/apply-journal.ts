import { posix } from 'node:path';
import { forEachSettled } from '../common/batches.ts';
import { EtlError, hasCode } from '../common/errors.ts';
import { isFolder, joinLocation } from '../common/location.ts';
import type { Storage } from '../storage/storage.ts';
import { tableFormatOf } from './formats/formats.ts';
import { removeSuccessFiles } from './formats/parquet/success-files.ts';
import { type Journal, type Publisher, journalKey } from './journal.ts';
import { MANIFEST, PRIVATE, runFolder, topFolder } from './layout.ts';
import { removeErasedUploads } from './purge.ts';
import { surveyFolder } from './survey.ts';

const PARALLEL_MOVES = 32;

/**
 * Carries out a written journal. Every part can be repeated, so after a crash it simply starts again. Each part is flushed
 * before the next that relies on it, as a disk may keep a later change and lose an earlier one.
 */
export async function applyJournal(lake: Storage, journal: Journal, publisher: Publisher): Promise<void> {
  const { moves, manifest } = journal;
  await lake.flush([runFolder(manifest.runId)]);
  await removeSuccessFiles(lake, tablesUnsettledBy(journal));
  await changeTables(lake, journal, publisher);
  await lake.write(MANIFEST, JSON.stringify(manifest));
  await lake.flush([PRIVATE]);
  // After the manifest, so that whoever finds the file and then an unchanged manifest knows that no publish came between.
  const rewritten = new Set(moves.map(({ to }) => topFolder(to)));
  await tableFormatOf(manifest).markWhole(lake, manifest, (table, isMarked) => isMarked || rewritten.has(table));
  await removeErasedUploads(lake, manifest);
  await lake.remove([journalKey(manifest.runId)]);
  await lake.flush([runFolder(manifest.runId)]);
}

/** For a journal whose driver was cut off, perhaps in the middle of a file. */
export async function removeDrafts(lake: Storage, { manifest }: Journal): Promise<void> {
  if (!isFolder(lake.location)) return;
  const publishes = tableFormatOf(manifest).publishes(manifest) ?? [];
  for (const table of new Set([manifest, ...publishes].flatMap(({ tables }) => Object.keys(tables))))
    await lake.remove((await surveyFolder(lake, table, [])).drafts);
}

/** Those whose folders it changes while they may have a `_SUCCESS` file. An Iceberg table never has one. */
function tablesUnsettledBy({ moves, removals, manifest }: Journal): string[] {
  const tables = Object.keys(manifest.tables);
  if (tableFormatOf(manifest).publishes(manifest)?.at(-1)?.action === 'convert') return tables;
  const changed = new Set([...moves.map(({ to }) => to), ...removals].map(topFolder));
  return tables.filter((table) => changed.has(table));
}

async function changeTables(lake: Storage, journal: Journal, publisher: Publisher): Promise<void> {
  const { moves, removals } = journal;
  let done = 0;
  // No copy may still be in flight when the caller gives up the lease.
  await forEachSettled(moves, PARALLEL_MOVES, async ({ from, to, size }) => {
    await lake.move(from, to, size).catch((error: unknown) => {
      throw hasCode(error, 'ENOENT', 'NoSuchKey') ? outputGone(lake, journal, from) : error;
    });
    publisher.context.emit({ type: 'progress', task: 'Publishing', done: ++done, total: moves.length });
  });
  await lake.flush(moves.map(({ to }) => posix.dirname(to)));
  await tableFormatOf(journal).switchTables(lake, journal, publisher);
  await lake.remove(removals);
  await lake.flush(removals.map((key) => posix.dirname(key)));
}

function outputGone(lake: Storage, { manifest }: Journal, key: string): EtlError {
  const journal = joinLocation(lake.location, journalKey(manifest.runId));
  return new EtlError('damaged-lake', `${joinLocation(lake.location, key)} was deleted before it could be published.`, {
    hint: `The tables may be part old and part new. Delete ${journal}, then build with --full-refresh --overwrite.`,
  });
}
