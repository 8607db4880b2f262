import pMap from 'p-map';
import type { Context } from '../../../common/context.ts';
import type { Storage } from '../../../storage/storage.ts';
import { LAKE_FORMAT } from '../../document.ts';
import type { Journal } from '../../journal.ts';
import { type PublishedModel, publishedModel } from '../../manifest.ts';
import type { Commit } from '../table-format.ts';
import { archiveManifest, expire, expireAll } from './earlier-publishes.ts';
import type { Publish } from './lake-state.ts';
import { homeOf } from './location.ts';
import { holdsSame, nextTable } from './metadata/next-table.ts';
import { withRowCounts } from './row-counts.ts';
import { type OpenTable, hintKey, nextVersion, openTable, uriIn, versionKeys } from './table-folder.ts';

const PARALLEL_TABLES = 16;

/**
 * Adds to a journal all that makes its tables Iceberg tables: their metadata, the switch to it, and what expires. It also
 * keeps the manifest that the journal replaces. Only a build lets anything expire. Throws if someone else has
 * committed to a table.
 */
export async function withIceberg(
  journal: Journal,
  { before, glueDatabase, retentionSeconds = before?.iceberg?.retentionSeconds, action, restored }: Commit,
  lake: Storage,
  context: Context,
): Promise<Journal> {
  const { manifest } = journal;
  const { runId, publishedAt } = manifest;
  const now = Date.parse(publishedAt);
  const location = homeOf(before, lake.location) ?? lake.location;
  const uriOf = uriIn(location);
  const cutoff = action === 'build' && retentionSeconds !== undefined ? now - retentionSeconds * 1000 : -Infinity;
  const { kept, expired } = manifest.erasing
    ? await expireAll(lake, before, manifest)
    : await expire(lake, before, cutoff);
  const open = (name: string): Promise<OpenTable> => openTable(lake, name, before?.iceberg, location);
  const names = new Set([...Object.keys(manifest.tables), ...Object.keys(before?.iceberg?.versions ?? {})]);
  let places: Map<string, string> | undefined;
  const placeOf = (key: string): string =>
    (places ??= new Map(journal.moves.map(({ from, to }) => [to, from]))).get(key) ?? key;

  const tables: [string, PublishedModel][] = [];
  const summary: [string, Publish['tables'][string]][] = [];
  const versions: [string, number][] = [];
  const iceberg: NonNullable<Journal['iceberg']> = { glueDatabase, writes: [], switches: [] };
  for (const table of await pMap(names, open, { concurrency: PARALLEL_TABLES })) {
    const { name } = table;
    const [old, wanted] = [before, manifest].map((one) => publishedModel(one, { name, layer: 'tables' }));
    const counted = wanted && (await withRowCounts(name, wanted, lake, placeOf, context));
    // A snapshot names the files that it has deleted, and a folder's name is a value, so after an erasure each starts afresh.
    const [parent, child] = manifest.erasing
      ? [undefined, counted && { ...counted, snapshot: undefined }]
      : [old, counted];
    const { model, metadata, writes } = nextTable(table, parent, child, { runId, now, uriOf, expired });
    const isGone = !model && !(metadata ?? table.metadata)?.snapshots.length;
    const version = metadata ? nextVersion(table, runId) : table.version;
    const staying = isGone ? [] : versionKeys(name, version);
    for (const key of versionKeys(name, table.version))
      if (table.present.has(key) && !staying.includes(key)) expired.add(key);
    if (isGone) continue;

    versions.push([name, version]);
    for (const [key, bytes] of writes) iceberg.writes.push({ key, base64: bytes.toString('base64') });
    if (metadata) iceberg.switches.push({ table: name, version, text: JSON.stringify(metadata) });
    if (!model) continue;
    tables.push([name, model]);
    summary.push([name, { rows: model.rows, changed: !old?.snapshot || !holdsSame(old, model) }]);
  }

  if (before?.iceberg && !manifest.erasing) await archiveManifest(lake, before);
  const publishes = [...kept, { runId, publishedAt, action, restored, tables: Object.fromEntries(summary) }];
  const hints = new Set(versions.map(([name]) => hintKey(name)));
  return {
    format: LAKE_FORMAT,
    moves: journal.moves,
    // With --overwrite, the other files in a new table's folder may include a hint, which by then is ours.
    removals: [...journal.removals.filter((key) => !hints.has(key)), ...expired],
    iceberg,
    manifest: {
      ...manifest,
      tables: Object.fromEntries(tables),
      iceberg: { location, glueDatabase, retentionSeconds, versions: Object.fromEntries(versions), publishes },
    },
  };
}
