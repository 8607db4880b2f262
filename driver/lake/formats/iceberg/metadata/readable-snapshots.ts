import { canBecome, pathsOf, sharedPaths } from './schema.ts';
import { type Shape, type SnapshotEntry, type TableMetadata, shapeOf } from './table-metadata.ts';

/**
 * The snapshots that can stand beside the table's current columns. Any other would be read wrongly, or would keep readers
 * from the whole table. The lake's own history still has it, so a rollback writes it again.
 */
export function readableSnapshots(table: TableMetadata): Set<SnapshotEntry> {
  const readable = new Set<SnapshotEntry>();
  const current = shapeOf(table);
  if (!current) return readable;
  // Where the current columns share a path, leaving out a snapshot for that helps nobody.
  const mayShare = sharedPaths(current.schema.fields).length > 0;
  const later = new Map(pathsOf(current.schema.fields));
  for (const snapshot of table.snapshots.toReversed()) {
    const shape = shapeOf(table, snapshot);
    if (!shape || !hasPartitionColumns(current, shape)) continue;
    if (!mayShare && sharedPaths(shape.schema.fields).length > 0) continue;
    // One name mapping serves all snapshots, so a path can stand for only one field.
    const fields = [...new Map(pathsOf(shape.schema.fields))];
    const agrees = fields.every(([path, field]) => {
      const { id, type } = later.get(path) ?? field;
      return id === field.id && canBecome(field.type, type);
    });
    if (!agrees) continue;
    for (const [path, field] of fields) later.set(path, field);
    readable.add(snapshot);
  }
  return readable;
}

/** Readers take the types of every spec's partitions from the current schema, and up to Iceberg 1.9 fail if it lacks one. */
function hasPartitionColumns(current: Shape, earlier: Shape): boolean {
  return earlier.spec.fields.every(({ 'source-id': source }) => {
    const [now, then] = [current, earlier].map(({ schema }) => schema.fields.find(({ id }) => id === source)?.type);
    return now === then;
  });
}
