import { text } from 'node:stream/consumers';
import { EtlError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { isS3, joinLocation } from '../../common/location.ts';
import { REJECTS } from '../../lake/layout.ts';
import type { Reject } from '../../lake/manifest.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import { readersOf } from '../../plan/plan.ts';
import type { Storage } from '../../storage/storage.ts';
import { sumOf } from '../attempts/model-output.ts';
import type { Execution } from '../execution.ts';
import { addLines, parseReject, rejectLine } from './reject-lines.ts';

/** The rejects that stopped the latest failed run. The next publish removes them. */
export const UNPUBLISHED_REJECTS = `${REJECTS}/unpublished.jsonl`;

const MOST_KEPT_BYTES = 16 * 1024 ** 2;
const MOST_SHOWN = 5;

/** Throws, showing the first few, when the run has more rejects than it may. */
export async function limitRejects(run: Execution): Promise<void> {
  const loads = run.plan.loads.filter(({ name }) => run.loaded.get(name)?.rejected);
  const rejected = sumOf(loads, ({ name }) => run.loaded.get(name)?.rejected);
  const { maxRejects } = run.plan.options;
  if (rejected <= maxRejects) return;

  const files = loads.flatMap(({ name }) => run.loaded.get(name)?.rejects ?? []);
  const fresh = (await firstLines(run.lake, files)).map(parseReject).sort(byPlace);
  for (const load of loads) await addLines(run.runtime, load, isS3(load.root) ? fresh.slice(0, MOST_SHOWN) : fresh);
  await run.lake.write(UNPUBLISHED_REJECTS, fresh.sort(byPlace).map(rejectLine).join(''));

  const shown = fresh
    .slice(0, MOST_SHOWN)
    .map(
      ({ file, entry, line, reason }) => `\n  ${file}${entry ? `/${entry}` : ''}${line ? `:${line}` : ''}: ${reason}`,
    );
  const readers = [...new Set(loads.flatMap((load) => readersOf(run.plan.builds, load)))].map(
    ({ model }) => model.name,
  );
  throw new EtlError(
    'too-many-rejects',
    `${readers.join(' and ')} rejected ${count(rejected, 'unreadable record')}, and --max-rejects is ${maxRejects}:${shown.join('')}`,
    {
      hint: `Nothing was published. ${fresh.length < rejected ? 'The first of them' : 'They'} are in ${joinLocation(run.lake.location, UNPUBLISHED_REJECTS)}. Correct the input, or go on without them with --max-rejects ${rejected}.`,
    },
  );
}

// Within a file, those with a line come first.
function byPlace(a: Reject, b: Reject): number {
  return a.file.localeCompare(b.file) || (a.line ?? Number.MAX_VALUE) - (b.line ?? Number.MAX_VALUE);
}

async function firstLines(lake: Storage, files: readonly LakeFile[]): Promise<string[]> {
  const lines: string[][] = [];
  let room = MOST_KEPT_BYTES;
  for (const { key, size } of files) {
    if (room <= 0) break;
    const start = await text(await lake.open(key, { start: 0, end: Math.min(size, room) }));
    lines.push(start.split('\n').slice(0, -1));
    room -= size;
  }
  return lines.flat();
}
