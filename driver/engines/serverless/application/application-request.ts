import type { CreateApplicationRequest } from '@aws-sdk/client-emr-serverless';
import { hashOf } from '../../../common/hash.ts';
import { LAKE_TAG, SETTINGS_TAG, lakeTagValue, lastingTags } from '../../../account/tags.ts';
import type { RunSettings } from '../serverless-state.ts';

export const APPLICATION_NAME_PREFIX = 'emr-etl-';

/** No worker can have more, so the vCPUs are the only ceiling that a job meets. */
const MOST_GB_PER_VCPU = 8;

/** A listing carries no tags, so the name says which applications are worth a closer look. */
export function applicationName(lakeLocation: string): string {
  return APPLICATION_NAME_PREFIX + hashOf(lakeLocation);
}

/** Equal for two settings when an application made for one will do for the other. */
export function settingsHash(settings: RunSettings): string {
  return hashOf([applicationShape(settings), Object.entries(lastingTags(settings)).sort()]);
}

export function applicationRequest(settings: RunSettings, lakeLocation: string): CreateApplicationRequest {
  return {
    name: applicationName(lakeLocation),
    ...applicationShape(settings),
    tags: { ...lastingTags(settings), [LAKE_TAG]: lakeTagValue(lakeLocation), [SETTINGS_TAG]: settingsHash(settings) },
  };
}

// With no `initialCapacity`, which would be billed while idle.
function applicationShape(settings: RunSettings): CreateApplicationRequest {
  const { releaseLabel, architecture, maxVcpus, idleTimeoutSeconds } = settings;
  return {
    type: 'SPARK',
    releaseLabel,
    architecture: architecture === 'arm64' ? 'ARM64' : 'X86_64',
    maximumCapacity: { cpu: `${maxVcpus} vCPU`, memory: `${maxVcpus * MOST_GB_PER_VCPU} GB` },
    autoStartConfiguration: { enabled: true },
    autoStopConfiguration: { enabled: true, idleTimeoutMinutes: Math.ceil(idleTimeoutSeconds / 60) },
  };
}
