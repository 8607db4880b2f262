import type { Context } from '../../../common/context.ts';
import { listSome } from '../../../common/format.ts';
import type { Storage } from '../../../storage/storage.ts';
import { type Manifest, publishedModel } from '../../manifest.ts';
import { readableSnapshots } from './metadata/readable-snapshots.ts';
import { icebergProblems } from './metadata/schema.ts';
import { openTable, snapshotKeys } from './table-folder.ts';

/** Whether any table's metadata is lost, or has snapshots that readers cannot take. It warns of each. */
export async function hasFaultyMetadata(lake: Storage, manifest: Manifest, context: Context): Promise<boolean> {
  const { iceberg } = manifest;
  if (!iceberg) return false;
  const warn = (message: string): void => context.emit({ type: 'warning', message });
  const tables = await Promise.all(
    Object.keys(iceberg.versions).map((name) => openTable(lake, name, iceberg, iceberg.location)),
  );
  const lost: string[] = [];
  const unreadable: string[] = [];
  for (const { name, present, isHinted, metadata } of tables) {
    const model = publishedModel(manifest, { name, layer: 'tables' });
    if (model && !(isHinted && snapshotKeys(model.snapshot).every((key) => present.has(key)))) lost.push(name);
    else if (metadata && readableSnapshots(metadata).size < metadata.snapshots.length) unreadable.push(name);
  }
  if (lost.length > 0) warn(`The Iceberg metadata of ${listSome(lost)} is missing or altered, and is written afresh.`);
  if (unreadable.length > 0) {
    warn(
      `The Iceberg metadata of ${listSome(unreadable)} has snapshots that do not fit the current columns, and is written without them. \`emr-etl rollback\` still reaches them.`,
    );
  }
  return lost.length + unreadable.length > 0;
}

/** A build refuses such columns, but a table that has them already must not keep the others from a publish or a rollback. */
export function warnOfColumns({ tables }: Manifest, context: Context): void {
  for (const [name, { columns }] of Object.entries(tables)) {
    for (const problem of icebergProblems(columns))
      context.emit({ type: 'warning', message: `Readers cannot open ${name}: ${problem}. Rename one in the select.` });
  }
}
