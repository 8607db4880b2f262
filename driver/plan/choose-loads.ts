import { hashOf } from '../common/hash.ts';
import { isHdfs } from '../common/location.ts';
import { publishedSource } from '../lake/manifest.ts';
import { runtimeOf } from '../pipeline/sources/pinned-table.ts';
import { formatOf } from '../sources/formats.ts';
import type { InputFile } from '../sources/listing.ts';
import { recordsHash } from './choose-builds.ts';
import { pathsOf } from './sources/compare-files.ts';
import type { ComparedSource } from './sources/compare-source.ts';
import { type Build, type Load, type Plan, type SourceChange, readersOf } from './plan.ts';
import type { PlanInputs } from './plan-inputs.ts';

/** The loads that the builds need, and what they make of each source. Pure. */
export function chooseLoads(given: PlanInputs, builds: readonly Build[]): Pick<Plan, 'loads' | 'sources'> {
  const loads: Load[] = [];
  const sources = given.sources.map((compared): SourceChange => {
    const { source, listing, change, fresh, same } = compared;
    const { root, location, isSeed } = listing;
    const readers = readersOf(builds, compared);
    // No model's name has a hyphen.
    const loadOf = (kind: string, files: readonly InputFile[]): Load => {
      const fingerprint = hashOf([recordsHash(compared, given), files.length]);
      return {
        name: `${kind}-${source.name}`,
        source,
        root,
        location,
        isSeed,
        files,
        stores: change.stores,
        fingerprint,
      };
    };
    if (!change.stores && readers.length > 0 && (formatOf(source).isParsed || isHdfs(root))) {
      loads.push(loadOf('load', listing.files));
      return { ...change, removed: change.removed.concat(pathsOf(same)) };
    }
    if (runtimeOf(source) && readers.length > 0)
      return { ...change, rest: withEarlierVersion(loadOf('rest', []), compared, readers, given) };
    if (fresh.length > 0) loads.push(loadOf('load', fresh));
    const isReadInPlace =
      !change.stores && same.length > 0 && readers.some(({ reach }) => reach?.grown !== source.name);
    return isReadInPlace ? { ...change, rest: loadOf('rest', same) } : change;
  });
  return { loads, sources };
}

/** A build of less than all compares a table's changed partitions with those that the lake last read. */
function withEarlierVersion(
  load: Load,
  { source, listing: { changed }, change }: ComparedSource,
  readers: readonly Build[],
  { manifest }: PlanInputs,
): Load {
  const { options } = publishedSource(manifest, change.earlierName)?.declaration?.pinned ?? {};
  if (!source.pinned || !options || !changed?.length || !readers.some(({ reach }) => reach)) return load;
  const since = { options, where: changed.join('\n  or ') };
  const fingerprint = hashOf([load.fingerprint, since]);
  return { ...load, source: { ...source, pinned: { ...source.pinned, since } }, fingerprint };
}
