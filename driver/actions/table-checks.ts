import { type Check, type Finding, failingOnUsage, ok, runCheck } from '../account/checks/check.ts';
import type { Context } from '../common/context.ts';
import { count } from '../common/format.ts';
import { pinGlueTable } from '../plan/sources/pin-tables.ts';
import type { Settings } from '../settings/settings.ts';
import { glueSources } from '../sources/table/glue-sources.ts';
import { storageOpener } from '../storage/open-storage.ts';

/** For each table that the pipeline names in Glue: what a run would do to learn its version. */
export async function checkGlueTables(settings: Settings, context: Context): Promise<Check[]> {
  const access = { settings, context, open: storageOpener(settings.aws, context) };
  const checks: Check[] = [];
  const listed = await runCheck('tables', () =>
    failingOnRefusal(async () => {
      for (const source of glueSources(settings.pipeline)) {
        const look = async (): Promise<Finding> => {
          const { source: found, listing } = await pinGlueTable(source, undefined, access);
          const { version } = found.pinned ?? {};
          const state = version ? `at version ${version}` : `in ${count(listing.files.length, 'file')}`;
          return ok(`${source.table} is ${found.format}, ${state}`);
        };
        checks.push(await runCheck(`table ${source.name}`, () => failingOnRefusal(look)));
      }
      return ok('');
    }),
  );
  return listed.status === 'ok' ? checks : [listed];
}

// A run would make the very same requests, so a denial is the answer.
function failingOnRefusal(look: () => Promise<Finding>): Promise<Finding> {
  return failingOnUsage(look, 'access-denied');
}
