import type { Context } from '../common/context.ts';
import { messageOf } from '../common/errors.ts';
import { folderChildren, walkFolder } from '../storage/folder-listing.ts';

// Looking is cheap for a few thousand files. Unlike notices from the system, it also works through links, in shared
// folders, and with editors that save by renaming.

const FOLDERS = ['staging', 'tables', 'macros', 'functions', 'seeds', 'tests'];
const PIPELINE_FILE = /(^|\/)[^./][^/]*\.(sql|ya?ml|csv|py)$/i;
const LOOK_EVERY_MS = 100;
/** An editor may empty or remove a file just before it writes it. */
const SETTLE_MS = 30;

/** Yields at once, and then whenever the files differ from how they were at the last yield. It ends with the signal. */
export async function* pipelineChanges(folder: string, { clock, signal }: Context): AsyncGenerator<void> {
  let [yielded, previous]: (string | undefined)[] = [];
  while (!signal.aborted) {
    const began = clock.now();
    const now = await stateOf(folder).catch(messageOf);
    const pause = Math.max(LOOK_EVERY_MS, 10 * (clock.now() - began));
    if (now === yielded) await clock.sleep(pause, signal);
    else if (now !== previous) await clock.sleep(SETTLE_MS, signal);
    else {
      yielded = now;
      yield;
    }
    previous = now;
  }
}

async function stateOf(folder: string): Promise<string> {
  const below = await Promise.all(FOLDERS.map((name) => walkFolder(folder, name)));
  return JSON.stringify(
    [folderChildren(folder, '').files, ...below].flat().filter(({ key }) => PIPELINE_FILE.test(key)),
  );
}
