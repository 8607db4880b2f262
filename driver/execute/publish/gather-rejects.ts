import { createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { withScratch } from '../../common/local-folders.ts';
import { isFolder } from '../../common/location.ts';
import { REJECTS, workFolder } from '../../lake/layout.ts';
import { type Reject, publishedSource } from '../../lake/manifest.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import type { Load, SourceChange } from '../../plan/plan.ts';
import type { Storage } from '../../storage/storage.ts';
import { addLines, parseReject, rejectLine } from '../audit/reject-lines.ts';
import type { Execution } from '../execution.ts';

const LARGEST_NUMBERED_BYTES = 64 * 1024 ** 2;

/** A source's files of rejects: published ones that stay, or else new ones. */
export interface RejectFiles {
  readonly kept?: readonly LakeFile[];
  readonly fresh?: readonly LakeFile[];
}

/** A source has one list, which grows from run to run, and loses the lines of files whose records go. */
export async function gatherRejects(
  run: Execution,
  change: SourceChange,
  load: Load | undefined,
): Promise<RejectFiles> {
  const fresh = (load && run.loaded.get(load.name)?.rejects) ?? [];
  // There is no telling whom they quote.
  const earlier = change.erases ? [] : await earlierRejects(run, change);
  if (fresh.length === 0 && (change.removed.length === 0 || earlier.length === 0)) return { kept: earlier };
  // Their lines could be found only by downloading the input, so there is nothing to add to them.
  if (load && earlier.length === 0 && !isFolder(load.root)) return { fresh };
  const key = `${workFolder(run.record.current.runId)}/all-rejects/${change.source.name}`;
  return { fresh: await upload(run.lake, key, mergedLines(run, change, load, earlier)) };
}

// People may delete rejects that they have dealt with.
async function earlierRejects({ lake, manifest }: Execution, { earlierName }: SourceChange): Promise<LakeFile[]> {
  const recorded = new Set(publishedSource(manifest, earlierName)?.rejects.map(({ key }) => key));
  const present = recorded.size > 0 ? await lake.list(REJECTS) : [];
  return present.flatMap(({ key, size }) => (recorded.has(key) ? { key, size } : []));
}

async function* mergedLines(
  run: Execution,
  change: SourceChange,
  load: Load | undefined,
  earlier: readonly LakeFile[],
): AsyncIterable<string> {
  const removed = new Set(change.removed);
  for (const file of earlier)
    for await (const reject of rejectsIn(run.lake, file)) if (!removed.has(reject.file)) yield rejectLine(reject);
  if (!load) return;
  for (const file of run.loaded.get(load.name)?.rejects ?? []) {
    const held: Reject[] = [];
    for await (const reject of rejectsIn(run.lake, file))
      if (isFolder(load.root) && file.size <= LARGEST_NUMBERED_BYTES) held.push(reject);
      else yield rejectLine(reject);
    await addLines(run.runtime, load, held);
    yield held.map(rejectLine).join('');
  }
}

async function* rejectsIn(lake: Storage, { key }: LakeFile): AsyncIterable<Reject> {
  for await (const line of createInterface({ input: await lake.open(key) })) if (line.trim()) yield parseReject(line);
}

function upload(lake: Storage, key: string, lines: AsyncIterable<string>): Promise<LakeFile[]> {
  return withScratch(async (scratch) => {
    const draft = join(scratch, 'rejects');
    await pipeline(lines, createWriteStream(draft));
    const { size } = await stat(draft);
    if (size > 0) await lake.upload(key, draft);
    return size > 0 ? [{ key, size }] : [];
  });
}
