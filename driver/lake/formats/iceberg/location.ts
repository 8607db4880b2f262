import { realLocation } from '../../../sources/find/local-folder.ts';
import type { Manifest } from '../../manifest.ts';

/** The location that an Iceberg lake's metadata names, if that is still this lake, by a link or not. */
export function homeOf(manifest: Manifest | undefined, location: string): string | undefined {
  const recorded = manifest?.iceberg?.location;
  return recorded !== undefined && realLocation(recorded) === realLocation(location) ? recorded : undefined;
}

/** What to say of an Iceberg lake that has been moved or copied. */
export function describeMove(manifest: Manifest | undefined, location: string): string | undefined {
  if (!manifest?.iceberg || homeOf(manifest, location)) return undefined;
  return `This lake was moved or copied from ${manifest.iceberg.location}, and its Iceberg metadata still sends readers there.`;
}
