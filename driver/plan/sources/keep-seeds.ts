import { EtlError } from '../../common/errors.ts';
import { joinLocation } from '../../common/location.ts';
import { seedListing } from '../../sources/seeds.ts';
import { workFolder } from '../../lake/layout.ts';
import type { Storage } from '../../storage/storage.ts';
import type { Load, Plan } from '../plan.ts';

/** Copies the seeds that a run reads into the lake, where a cluster and `attach` find them. Gives the plan that reads those. */
export async function keepSeeds(lake: Storage, runId: string, plan: Plan): Promise<Plan> {
  const folder = `${workFolder(runId)}/seeds`;
  const keep = async (load: Load): Promise<Load> => {
    const [file] = load.files;
    if (!load.isSeed || !file) return load;
    // By content, so that a copy which a step may be reading is never written again.
    const version = `${folder}/${file.version}`;
    const key = `${version}/${file.path}`;
    if (!(await lake.list(version)).some((stored) => stored.key === key && stored.size === file.size)) {
      await lake.upload(key, load.location);
      await lake.flush([key]);
      if (seedListing(load.source.name, load.location).files[0]?.version !== file.version) {
        await lake.remove([key]);
        throw new EtlError('input-unreadable', `${load.location} has changed since the run was planned.`, {
          hint: 'Repeat the command that started the run, which plans it again.',
        });
      }
    }
    return { ...load, root: joinLocation(lake.location, version), location: joinLocation(lake.location, key) };
  };
  return { ...plan, loads: await Promise.all(plan.loads.map(keep)) };
}
