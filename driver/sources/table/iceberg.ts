import { hashOf } from '../../common/hash.ts';
import { isWithin } from '../../common/location.ts';
import { sparkPath } from '../../script/file-list.ts';
import { leavesOf, sparkType } from '../../types/type-tree.ts';
import { realLocation } from '../find/local-folder.ts';
import { changedPartitions } from './iceberg-changes.ts';
import {
  type IcebergMetadata,
  type IcebergSnapshot,
  currentFields,
  currentMetadata,
  icebergType,
  readMetadata,
} from './iceberg-metadata.ts';
import { locationOf, openParent, unreadableTable } from './table-files.ts';
import type { PinRequest, TableReader } from './table-reader.ts';

const NO_SNAPSHOT = '-1';
const PLACE_PROPERTIES = ['data', 'metadata', 'object-storage', 'folder-storage'].map((kind) => `write.${kind}.path`);

/** Spark opens a metadata file, which fixes the snapshot and the schema at once, and needs no catalog. */
export const pinIceberg: TableReader = async (request) => {
  const { location, before, open } = request;
  const file = request.metadata ?? (await currentMetadata(location, open));
  const metadata = await readMetadata(file, open);
  const home = locationOf(metadata.location);
  if (!request.metadata && realLocation(home) !== realLocation(location))
    throw unreadableTable(
      location,
      `its metadata names the files in ${home}`,
      "Read it there, or rewrite its paths with Iceberg's rewrite_table_path.",
    );
  const fields = currentFields(metadata);
  const columns = fields.map(({ name, type }) => {
    const other = leavesOf(icebergType(type)).find((leaf) => leaf.kind === 'other');
    if (!other) return { name, type: sparkType(icebergType(type)) };
    const problem = `its column ${name} has the type ${sparkType(other)}`;
    throw unreadableTable(location, problem, 'Copy it to a table that has that column as text, and read that.');
  });
  const version = metadata['current-snapshot-id'] ?? NO_SNAPSHOT;
  const pinned = {
    location,
    version,
    shape: hashOf([metadata['table-uuid'], fields, metadata.properties['schema.name-mapping.default']]),
    options: { path: sparkPath(file) },
    columns,
    bytes: Number(snapshotOf(metadata, version)?.summary?.['total-files-size'] ?? 0),
  };
  const places = PLACE_PROPERTIES.flatMap((name) => metadata.properties[name] ?? []).map(locationOf);
  return {
    pinned,
    changed: before?.shape === pinned.shape ? await changesTo(version, metadata, request) : undefined,
    otherPlaces: [home, ...places].filter((place) => !isWithin(place, location)),
  };
};

async function changesTo(
  version: string,
  metadata: IcebergMetadata,
  { before, open }: PinRequest,
): Promise<string[] | undefined> {
  const { version: earlier = NO_SNAPSHOT, options: { path = '' } = {} } = before ?? {};
  if (hasSameRows(metadata, version, earlier)) return [];
  const old = snapshotOf(metadata, earlier);
  const [folder, name] = await openParent(locationOf(path), open);
  const isReadable = (old !== undefined || earlier === NO_SNAPSHOT) && (await folder.read(name)) !== undefined;
  return isReadable ? changedPartitions(metadata, [old, snapshotOf(metadata, version)], open) : undefined;
}

/** A compaction is a `replace`. */
function hasSameRows(metadata: IcebergMetadata, version: string, earlier: string): boolean {
  for (let id: string | null | undefined = version; id;) {
    if (id === earlier) return true;
    const snapshot = snapshotOf(metadata, id);
    id = snapshot?.summary?.operation === 'replace' ? snapshot['parent-snapshot-id'] : undefined;
  }
  return false;
}

function snapshotOf({ snapshots }: IcebergMetadata, id: string): IcebergSnapshot | undefined {
  return snapshots.find((snapshot) => snapshot['snapshot-id'] === id);
}
