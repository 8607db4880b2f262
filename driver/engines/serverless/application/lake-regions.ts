import { z } from 'zod';
import { FORMAT, readDocument } from '../../../lake/document.ts';
import { PRIVATE } from '../../../lake/layout.ts';
import type { Storage } from '../../../storage/storage.ts';

// An application lasts, while run records are dropped. This is how `teardown` knows to look for one, whatever ENGINE says.
const KEY = `${PRIVATE}/serverless.json`;

const schema = z.object({ format: z.literal(FORMAT), regions: z.array(z.string()) });

/** The regions where the lake has had an application. */
export async function readRegions(lake: Storage): Promise<string[]> {
  return (await readDocument(lake, KEY, schema))?.regions ?? [];
}

export async function addRegion(lake: Storage, region: string): Promise<void> {
  const regions = await readRegions(lake);
  if (!regions.includes(region))
    await lake.write(KEY, JSON.stringify({ format: FORMAT, regions: [...regions, region] }));
}
